import type { RequestHandler } from 'express';
import { findInstallation } from '../../../base/config/installation.ts';
import { CONTENT_TYPES } from '../../../features/guides/format.ts';
import { siteOf } from '../site.ts';

/** The document is loaded and built at the first request for it. A host's door for its hub has its own. */
export function openApiRoute(): RequestHandler {
  let built: object | undefined;
  return async (request, response) => {
    const { openApiDocument } = await import('../openapi/document.ts');
    built ??= openApiDocument({ version: findInstallation({}).version, url: '/' }, response.locals.visit.caller);
    const { url, prefix, isGuessed } = siteOf(request);
    const text = JSON.stringify({ ...built, servers: [{ url: isGuessed ? prefix || '/' : url }] });
    response.type(CONTENT_TYPES.json).send(text);
  };
}
