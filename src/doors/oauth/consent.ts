// The consent page: first the operator's code, then Allow or Deny.
// Invariant: until a right code was entered, nothing is fetched, and the browser is sent nowhere.

import { type ErrorRequestHandler, type Request, type Response, Router } from 'express';
import type { Client } from '../../features/oauth/client.ts';
import { fetchClient, isDocumentUrl } from '../../features/oauth/client-document.ts';
import type { GrantTerms } from '../../features/oauth/grants.ts';
import { OAuthRefusal } from '../../features/oauth/refusal.ts';
import { newToken } from '../../features/oauth/secrets.ts';
import { auditAuthFailure, networkOf } from '../http/guards.ts';
import { siteOf } from '../http/site.ts';
import { auditSignIn } from './audit.ts';
import { type AuthorizationRequest, readAuthorizationRequest, redirectFor } from './authorization-request.ts';
import { sendCodePage, sendDecisionPage, sendRefusalPage } from './pages.ts';
import type { OAuthParts } from './parts.ts';
import { readBody } from './read-body.ts';

const DECISION_MS = 10 * 60_000;
const WRONG_CODE = 'That code is wrong, has expired or was used before.';

interface OpenDecision extends GrantTerms {
  state: string | undefined;
}

export function consentRoutes(parts: OAuthParts): Router {
  const consent = new Consent(parts);
  const showRefusal: ErrorRequestHandler = (error: unknown, request, response, next) => {
    if (!(error instanceof OAuthRefusal)) return next(error);
    auditAuthFailure(parts, request, response, error.reason);
    sendRefusalPage(response, error.message);
  };
  return Router()
    .get('/', (request, response) => consent.begin(request, response))
    .post('/', readBody('form'), (request, response) => {
      // Another site's page could otherwise use up the guesses of the operator's own browser.
      if (request.headers['sec-fetch-site']?.endsWith('-site')) {
        throw new OAuthRefusal('foreign_form', 'This form was sent by another site.');
      }
      return request.body.ticket ? consent.decide(request, response) : consent.takeCode(request, response);
    })
    .use(showRefusal);
}

class Consent {
  readonly #parts: OAuthParts;
  /** By the ticket in the page's form. Each took a code, so only the operator can add to them. */
  readonly #open = new Map<string, OpenDecision>();

  constructor(parts: OAuthParts) {
    this.#parts = parts;
  }

  begin(request: Request, response: Response): void {
    const asked = readAuthorizationRequest(request);
    if (!isDocumentUrl(asked.clientId)) redirectFor(this.#registered(asked), asked.redirectUri);
    sendCodePage(response);
  }

  async takeCode(request: Request, response: Response): Promise<void> {
    const { codes, clients, oauth } = this.#parts;
    const asked = readAuthorizationRequest(request);
    const network = networkOf(response.locals.visit.sourceIp ?? '');
    const askAgain = (status: number, reason: string, problem: string): void => {
      auditAuthFailure(this.#parts, request, response, reason);
      sendCodePage(response.status(status), problem);
    };
    const waitMs = codes.waitMs(network);
    if (waitMs) {
      response.set('Retry-After', String(Math.ceil(waitMs / 1000)));
      const problem = `Too many wrong codes came from your address. Get a new code, or wait ${Math.ceil(waitMs / 60_000)} min.`;
      return askAgain(429, 'oauth_too_many_guesses', problem);
    }
    const typed: string = request.body.code ?? '';
    const keyId = codes.check(typed, network);
    const key = keyId && oauth.keyOf(keyId);
    if (!key) return askAgain(403, 'oauth_wrong_code', WRONG_CODE);

    const client = isDocumentUrl(asked.clientId) ? await fetchClient(asked.clientId) : this.#registered(asked);
    const redirectUri = redirectFor(client, asked.redirectUri);
    // Only now, so that a client's mistake does not cost the operator the code.
    if (!codes.spend(typed)) return askAgain(403, 'oauth_wrong_code', WRONG_CODE);
    clients.keep(client.id);
    const ticket = newToken();
    this.#open.set(ticket, { ...asked, clientId: client.id, keyId, redirectUri });
    setTimeout(() => this.#open.delete(ticket), DECISION_MS).unref();
    sendDecisionPage(response, { ticket, client, redirectUri, key: key.stored });
  }

  decide(request: Request, response: Response): void {
    const { ticket, decision } = request.body;
    const open = this.#open.get(ticket);
    this.#open.delete(ticket);
    const key = open && this.#parts.oauth.keyOf(open.keyId);
    if (!key) {
      throw new OAuthRefusal('stale_consent', 'This page was answered before, or has expired. Get a new code.');
    }
    const sendBack = (answer: Record<string, string>): void => {
      const target = new URL(open.redirectUri);
      const fields = { ...answer, ...(open.state && { state: open.state }), iss: siteOf(request).url };
      for (const [name, value] of Object.entries(fields)) target.searchParams.set(name, value);
      response.status(303).set('Location', target.href).end();
    };
    const signIn = { caller: key.caller, client: open.clientId, redirectUri: open.redirectUri };
    if (decision !== 'allow') {
      auditAuthFailure(this.#parts, request, response, 'oauth_denied');
      sendBack({ error: 'access_denied' });
    } else if (auditSignIn(this.#parts, response, { event: 'signed_in', ...signIn })) {
      sendBack({ code: this.#parts.grants.open(open) });
    } else {
      sendBack({ error: 'server_error', error_description: 'The audit log cannot be written.' });
    }
  }

  #registered({ clientId }: AuthorizationRequest): Client {
    const client = this.#parts.clients.find(clientId);
    if (client) return client;
    throw new OAuthRefusal(
      'bad_client',
      'This server does not know the client. Remove the connector in your client and add it again, so that it registers.',
    );
  }
}
