import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { type RequestHandler, Router } from 'express';
import type { Installation } from '../../base/config/installation.ts';
import { siteOf } from '../http/site.ts';
import { newSecret } from './secret.ts';

const ASSETS = ['app.js', 'app.css', 'icon.svg'];

/** The app itself. It holds no data, so it needs no session. */
export function pageRoutes({ root }: Installation): Router {
  const router = Router().get('/', (request, response) => {
    const nonce = newSecret();
    response.set({ 'Content-Security-Policy': policyFor(nonce), 'Referrer-Policy': 'same-origin' });
    response.type('html').send(pageWith(nonce, `${siteOf(request).prefix}/console`));
  });
  for (const name of ASSETS) router.get(`/${name}`, assetRoute(join(root, 'dist', 'console'), name));
  return router;
}

// A nonce and not 'self': this origin also serves Skill Scripts and plugins' replies, which can quote an agent.
function policyFor(nonce: string): string {
  return [
    "default-src 'none'",
    `script-src 'nonce-${nonce}'`,
    `style-src 'nonce-${nonce}'`,
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
  ].join('; ');
}

function pageWith(nonce: string, base: string): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1, viewport-fit=cover">
<meta name="color-scheme" content="light dark">
<title>agent-exec</title>
<link rel="icon" href="${base}/icon.svg">
<link rel="stylesheet" href="${base}/app.css" nonce="${nonce}">
<script type="module" src="${base}/app.js" nonce="${nonce}"></script>
<body><noscript>The console needs JavaScript.</noscript></body>
</html>
`;
}

function assetRoute(folder: string, name: string): RequestHandler {
  const plain = readFileSync(join(folder, name));
  const packed = gzipSync(plain);
  return (request, response) => {
    response.type(name).vary('Accept-Encoding');
    if (request.acceptsEncodings('gzip')) response.set('Content-Encoding', 'gzip').send(packed);
    else response.send(plain);
  };
}
