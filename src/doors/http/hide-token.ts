import type { RequestHandler } from 'express';
import type { HttpParts } from './parts.ts';
import { claimOf } from './visit.ts';

const HEADER = 'x-auth-token';
const HIDDEN = '[secret]';

/** Plugins see a request's headers. With an auth hook, the token is for that alone. */
export function hideToken({ settings }: HttpParts): RequestHandler {
  return (request, response, next) => {
    const { headers, rawHeaders } = request;
    if (headers[HEADER] && settings.current.settings.authHook) {
      // The visit keeps it from here on.
      claimOf(request, response);
      headers[HEADER] = HIDDEN;
      for (let at = 0; at < rawHeaders.length; at += 2) {
        if (rawHeaders[at]?.toLowerCase() === HEADER) rawHeaders[at + 1] = HIDDEN;
      }
    }
    next();
  };
}
