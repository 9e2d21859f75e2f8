import { type RequestHandler, Router } from 'express';
import { ApiError } from '../../base/errors/api-error.ts';
import type { HttpParts } from '../http/parts.ts';
import { registrationRoute, revocationRoute, tokenRoute } from './client-routes.ts';
import { consentRoutes } from './consent.ts';
import { discoveryRoutes } from './discovery.ts';
import { readBody } from './read-body.ts';

export async function publicRoutes(httpParts: HttpParts): Promise<Router> {
  const parts = { ...httpParts, ...(await httpParts.oauth.records()) };
  return Router()
    .use(discoveryRoutes())
    .use('/oauth/authorize', consentRoutes(parts))
    .use('/oauth/register', readBody('json'), registrationRoute(parts))
    .use('/oauth/token', readBody('form'), tokenRoute(parts))
    .use('/oauth/revoke', readBody('form'), revocationRoute(parts));
}

/** The operator begins every sign-in here. */
export function codeRoute({ oauth }: HttpParts): RequestHandler {
  return async (request, response) => {
    const key = oauth.keys().find(({ stored }) => stored.name === request.body?.name);
    if (!key) throw new ApiError(404, 'not_found', 'no valid OAuth key has this name', { hint: 'See "key list".' });
    response.json((await oauth.records()).codes.issue(key.caller.keyId));
  };
}
