// What a client calls by itself. The MCP SDK's handlers parse the requests, check the client and shape the errors.
// Their rate limiters are off: the door's own has counted the request, and it knows the trusted proxies.

import { unescape as percentDecode } from 'node:querystring';
import {
  InvalidClientMetadataError,
  InvalidGrantError,
  InvalidTargetError,
} from '@modelcontextprotocol/sdk/server/auth/errors.js';
import { clientRegistrationHandler } from '@modelcontextprotocol/sdk/server/auth/handlers/register.js';
import { revocationHandler } from '@modelcontextprotocol/sdk/server/auth/handlers/revoke.js';
import { tokenHandler } from '@modelcontextprotocol/sdk/server/auth/handlers/token.js';
import type { OAuthServerProvider } from '@modelcontextprotocol/sdk/server/auth/provider.js';
import type { OAuthClientInformationFull } from '@modelcontextprotocol/sdk/shared/auth.js';
import type { Request, RequestHandler, Response } from 'express';
import { nanoid } from 'nanoid';
import { stackOf } from '../../base/errors/causes.ts';
import { describedClient } from '../../features/oauth/client.ts';
import { isDocumentUrl } from '../../features/oauth/client-document.ts';
import { Replay, type Tokens } from '../../features/oauth/grants.ts';
import { OAuthRefusal } from '../../features/oauth/refusal.ts';
import { newToken, storedFormOf } from '../../features/oauth/secrets.ts';
import { auditAuthFailure, networkOf } from '../http/guards.ts';
import { auditSignIn } from './audit.ts';
import type { OAuthParts } from './parts.ts';
import { isOurResource, resourceOf } from './resource.ts';

type Registration = Omit<OAuthClientInformationFull, 'client_id'>;

export function registrationRoute(parts: OAuthParts): RequestHandler {
  return (request, response, next) => {
    const registerClient = (metadata: Registration): Promise<OAuthClientInformationFull> =>
      attempt(parts, response, InvalidClientMetadataError, () => register(parts, response, metadata));
    const clientsStore = { getClient: () => undefined, registerClient };
    clientRegistrationHandler({ clientsStore, rateLimit: false, clientIdGeneration: false })(request, response, next);
  };
}

/** The reply is what was registered, which may differ from what was asked. A secret is only for who asks for one. */
function register({ clients }: OAuthParts, response: Response, metadata: Registration): OAuthClientInformationFull {
  const client = describedClient(nanoid(), metadata);
  const method = metadata.token_endpoint_auth_method ?? 'none';
  const secret = ['client_secret_post', 'client_secret_basic'].includes(method) ? newToken() : undefined;
  const network = networkOf(response.locals.visit.sourceIp ?? '');
  clients.register({ ...client, secretHash: secret && storedFormOf(secret) }, network);
  return {
    client_id: client.id,
    client_id_issued_at: Math.floor(Date.now() / 1000),
    client_name: client.name,
    redirect_uris: client.redirectUris,
    grant_types: ['authorization_code', 'refresh_token'],
    response_types: ['code'],
    token_endpoint_auth_method: secret ? method : 'none',
    ...(secret && { client_secret: secret, client_secret_expires_at: 0 }),
  };
}

export function tokenRoute(parts: OAuthParts): RequestHandler {
  return withProvider(parts, tokenHandler);
}

export function revocationRoute(parts: OAuthParts): RequestHandler {
  return withProvider(parts, revocationHandler);
}

/** The SDK passes no request on to a provider, and the audit log needs it. So each request gets its own. */
function withProvider(parts: OAuthParts, handlerFor: typeof tokenHandler): RequestHandler {
  return (request, response, next) => {
    prepareCredentials(request);
    handlerFor({ provider: providerFor(parts, response), rateLimit: false })(request, response, next);
  };
}

/** The SDK reads only the body, and compares the secret there with the stored one, of which we have only the hash. */
function prepareCredentials({ headers, body }: Request): void {
  const basic = /^basic +(\S+)$/i.exec(headers.authorization ?? '')?.[1];
  if (basic) {
    // RFC 6749 has both parts URL-encoded, and strict clients encode even `-` and `_`.
    const [id, secret] = Buffer.from(basic, 'base64').toString().split(':');
    body.client_id = id && percentDecode(id);
    body.client_secret = secret && percentDecode(secret);
  }
  body.client_secret &&= storedFormOf(body.client_secret);
}

function providerFor(parts: OAuthParts, response: Response): OAuthServerProvider {
  const { clients, grants, refreshes } = parts;
  const getClient = (id: string): OAuthClientInformationFull | undefined => {
    // Nothing is fetched here. The document was read at the consent, and the grant holds what it said.
    if (isDocumentUrl(id)) return { client_id: id, redirect_uris: [] };
    const client = clients.find(id);
    if (!client || (client.secretHash && client.secretHash !== response.req.body.client_secret)) {
      auditAuthFailure(parts, response.req, response, 'oauth_bad_client');
    }
    return client && { client_id: client.id, client_secret: client.secretHash, redirect_uris: client.redirectUris };
  };
  const redeem = (resource: URL | undefined, work: () => Tokens | Promise<Tokens>): Promise<Tokens> => {
    if (!resource || isOurResource(resource.href, response.req))
      return attempt(parts, response, InvalidGrantError, work);
    auditAuthFailure(parts, response.req, response, 'oauth_wrong_resource');
    throw new InvalidTargetError(`The only resource here is ${resourceOf(response.req)}`);
  };
  const notOurs = (): Promise<never> => Promise.reject(new Error('The handlers in use never call this.'));
  return {
    clientsStore: { getClient },
    // The grant checks the verifier, in one step with spending the code.
    skipLocalPkceValidation: true,
    exchangeAuthorizationCode: async ({ client_id }, code, verifier, redirectUri, resource) =>
      redeem(resource, () => grants.exchange(client_id, code, verifier ?? '', redirectUri)),
    exchangeRefreshToken: async ({ client_id }, token, _scopes, resource) =>
      redeem(resource, () => refreshes.join(client_id, token)),
    async revokeToken({ client_id: client }, { token }): Promise<void> {
      const grant = await attempt(parts, response, InvalidGrantError, () => grants.revoke(client, token));
      if (grant) auditSignIn(parts, response, { event: 'signed_out', caller: grant.caller, client });
    },
    authorize: notOurs,
    challengeForAuthorizationCode: notOurs,
    verifyAccessToken: notOurs,
  };
}

/** Records a failure, and gives a refusal the SDK's type. It would turn any other error into a 500 without a word. */
async function attempt<T>(
  parts: OAuthParts,
  response: Response,
  Refusal: typeof InvalidGrantError,
  work: () => T | Promise<T>,
): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof OAuthRefusal)) {
      parts.logger.error(`${response.locals.visit.requestId} OAuth: ${stackOf(error)}`);
      throw error;
    }
    auditAuthFailure(parts, response.req, response, error.reason);
    if (error instanceof Replay) {
      const { caller, clientId: client } = error.grant;
      auditSignIn(parts, response, { event: 'signed_out', caller, client, denialReason: error.reason });
    }
    throw new Refusal(error.message);
  }
}
