// All of OAuth's door that is loaded before an operator has run `share --oauth`.

import type { ErrorRequestHandler, RequestHandler } from 'express';
import { ApiError } from '../../base/errors/api-error.ts';
import { lazily } from '../http/lazy.ts';
import type { HttpParts } from '../http/parts.ts';
import { siteOf } from '../http/site.ts';

export function oauthRoutes(parts: HttpParts): RequestHandler {
  const routes = lazily(async () => (await import('./routes.ts')).publicRoutes(parts));
  return (request, response, next) =>
    /^\/(oauth|\.well-known)\//i.test(request.url) && parts.oauth.isOn ? routes(request, response, next) : next();
}

/** For `POST /oauth/codes` on the control socket. */
export function oauthCodeRoute(parts: HttpParts): RequestHandler {
  return lazily(async () => (await import('./routes.ts')).codeRoute(parts));
}

/** Has the 401 of `/mcp` say where a client can sign in. */
export function oauthChallenge({ oauth }: HttpParts): ErrorRequestHandler {
  return (error: unknown, request, response, next) => {
    if (!(error instanceof ApiError) || error.code !== 'unauthorized' || !oauth.isOn) return next(error);
    // Under the prefix, where a proxy that forwards nothing else still finds it.
    const metadata = `resource_metadata="${siteOf(request).url}/.well-known/oauth-protected-resource/mcp"`;
    const challenge = `Bearer ${response.locals.visit.authSource ? 'error="invalid_token", ' : ''}${metadata}`;
    if (response.hasHeader('Access-Control-Expose-Headers')) {
      response.append('Access-Control-Expose-Headers', 'WWW-Authenticate');
    }
    const hint = `${error.options.hint} Or sign in with OAuth, with a code from the operator.`;
    next(new ApiError(401, error.code, error.message, { hint, headers: { 'WWW-Authenticate': challenge } }));
  };
}
