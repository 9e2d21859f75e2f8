// The SDK's own handler is not used here. It would look the client up before the operator's code is known, and on a
// mistake it would send the browser to an address that anyone can register.

import { redirectUriMatches } from '@modelcontextprotocol/sdk/server/auth/handlers/authorize.js';
import type { Request } from 'express';
import { type Client, isSafeRedirect } from '../../features/oauth/client.ts';
import { OAuthRefusal } from '../../features/oauth/refusal.ts';
import { parseForm } from './read-body.ts';
import { isOurResource, resourceOf } from './resource.ts';

const MAX_STATE_LENGTH = 4096;

/** What a client asks for, in the address at which it opens the consent page. */
export interface AuthorizationRequest {
  clientId: string;
  redirectUri: string | undefined;
  challenge: string;
  state: string | undefined;
}

export function readAuthorizationRequest(request: Request): AuthorizationRequest {
  const query = parseForm(request.url.replace(/^[^?]*/, ''));
  if (!query) throw badRequest('It has a parameter twice.');
  const { client_id: clientId, redirect_uri: redirectUri, code_challenge: challenge = '', state } = query;
  if (!clientId) throw badRequest('It has no client_id. Begin in your MCP client, which opens this page.');
  if (query.response_type !== 'code') throw badRequest('Its response_type must be "code".');
  if (query.code_challenge_method !== 'S256' || !/^[\w-]{43}$/.test(challenge)) {
    throw badRequest('It must use PKCE: a code_challenge, with the code_challenge_method "S256".');
  }
  if (state && state.length > MAX_STATE_LENGTH) throw badRequest(`Its state is over ${MAX_STATE_LENGTH} characters.`);
  if (query.resource && !isOurResource(query.resource, request)) {
    const problem = `The client asks for another server. Give it the address ${resourceOf(request)}`;
    throw new OAuthRefusal('wrong_resource', problem);
  }
  return { clientId, redirectUri, challenge, state };
}

/** It must be one of the client's own. On the browser's own computer, the port may differ. */
export function redirectFor({ redirectUris }: Client, asked: string | undefined): string {
  const uri = asked ?? (redirectUris.length === 1 ? redirectUris[0] : undefined);
  if (uri && isSafeRedirect(uri) && redirectUris.some((listed) => redirectUriMatches(uri, listed))) return uri;
  throw new OAuthRefusal('wrong_redirect', 'The redirect_uri of this request is not one that the client has listed.');
}

function badRequest(problem: string): OAuthRefusal {
  return new OAuthRefusal('bad_request', `The client's request is not valid. ${problem}`);
}
