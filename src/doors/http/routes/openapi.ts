import type { RequestHandler } from 'express';
import { findInstallation } from '../../../base/config/installation.ts';
import { CONTENT_TYPES } from '../../../features/guides/format.ts';

/** The document is loaded and built at the first request for it. */
export function openApiRoute(): RequestHandler {
  let text: string | undefined;
  return async (_request, response) => {
    const { openApiDocument } = await import('../openapi/document.ts');
    text ??= JSON.stringify(openApiDocument({ version: findInstallation({}).version, url: '/' }));
    response.type(CONTENT_TYPES.json).send(text);
  };
}
