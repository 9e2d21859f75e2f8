import { guideUrl } from './links.ts';
import { CLIENT_KEY } from './script.ts';

/** A request that Skill Script describes. */
export type Surface = {
  method: string;
  url: string;
  document?: string;
  request?: { headers: Record<string, unknown>; body?: unknown };
  response?: unknown;
  refs?: string[];
};

export const SAMPLE_BODY = { args: ['<command>', '<arg>', '...'] };

const EXEC_GUIDE = guideUrl('/api/exec', 'sjs');
const ACL_GUIDE = guideUrl('/api/acl', 'sjs');

const KNOWN_ROUTES: ReadonlyMap<string, { document: string; body?: unknown; refs?: string[] }> = new Map([
  ['POST /api/exec', { document: EXEC_GUIDE, body: SAMPLE_BODY, refs: [ACL_GUIDE] }],
  ['GET /api/acl', { document: ACL_GUIDE, refs: [EXEC_GUIDE] }],
  ['POST /api/acl/check', { document: ACL_GUIDE, body: SAMPLE_BODY }],
  ['GET /api/plugins', { document: guideUrl('/api/plugins', 'sjs') }],
  ['GET /private/skills', { document: guideUrl('/skills/private', 'sjs') }],
]);

/** How to call a route: with the key where it needs one, and with its guide and a sample body where we know them. */
export function surfaceOf(method: string, url: string): Surface {
  const { document, body, refs } = KNOWN_ROUTES.get(`${method} ${url}`) ?? {};
  return { method, url, document, request: needsKey(url) ? keyedRequest(method, body) : undefined, refs };
}

export function keyedRequest(method: string, body?: unknown): Surface['request'] {
  const contentType = ['POST', 'PUT', 'PATCH'].includes(method) ? 'application/json' : undefined;
  return { headers: { 'X-API-Key': CLIENT_KEY, 'Content-Type': contentType }, body };
}

/** Reads an endpoint such as `POST /api/exec`. A path alone is a GET. */
export function parseEndpoint(endpoint: string | undefined): { method: string; url: string } | undefined {
  const [, method = 'GET', url] = /^(?:([A-Za-z]+)\s+)?(\/\S*)/.exec(endpoint ?? '') ?? [];
  return url === undefined ? undefined : { method: method.toUpperCase(), url };
}

function needsKey(url: string): boolean {
  return /^\/private(\/|$)/.test(url) || /^\/api\/(?!([^/]+\/)?SKILL\b)/.test(url);
}

/** The method of a route that was named by its path alone. */
export function usualMethod(url: string): string {
  return KNOWN_ROUTES.has(`POST ${url}`) ? 'POST' : 'GET';
}
