import type { Request, RequestHandler, Response } from 'express';
import { isObject } from '../../base/config/json-object.ts';
import { ApiError } from '../../base/errors/api-error.ts';
import { CHAIN_HEADER, parseChain } from '../../core/gate/chain.ts';
import type { Claim } from '../../core/gate/claim.ts';
import { MAX_MEMO_BYTES, memoSchema } from '../../core/gate/command-schema.ts';
import type { Origin } from '../../core/gate/request.ts';
import type { Caller } from '../../core/keys/caller.ts';

/** What the checks at the door have learnt about a request. */
interface Visit {
  requestId: string;
  sourceIp: string | undefined;
  /** Where a key was found, right or wrong. */
  authSource: string | undefined;
  caller: Caller | undefined;
  claim?: Claim;
}

declare global {
  namespace Express {
    interface Locals {
      visit: Visit;
    }
  }
}

/** The path as the client sent it, whichever router the request has reached. */
export function pathOf(request: Request): string {
  return request.originalUrl.split('?', 1)[0] ?? '';
}

export function unauthorized(authSource: string | undefined): ApiError {
  const hint = authSource
    ? 'That key is wrong, expired or revoked. Send it exactly as it was given, or ask the operator for a new one.'
    : 'Send the key that the operator gave you, in the header "X-API-Key: <key>".';
  return new ApiError(401, 'unauthorized', 'unauthorized', { hint, headers: { 'WWW-Authenticate': 'Bearer' } });
}

export function callerOf(response: Response): Caller {
  const { caller, authSource } = response.locals.visit;
  if (!caller) throw unauthorized(authSource);
  return caller;
}

export function originOf(request: Request, response: Response): Origin {
  const { requestId, sourceIp, authSource } = response.locals.visit;
  const [caller, claim] = [callerOf(response), claimOf(request, response)];
  const chain = parseChain(request.get(CHAIN_HEADER));
  return { requestId, sourceIp, authSource, caller, claim, chain, endpoint: pathOf(request), http: request };
}

export function claimOf({ headers }: Request, { locals: { visit } }: Response): Claim | undefined {
  const [username, token] = [headers['x-auth-user'], headers['x-auth-token']].map((value) =>
    value ? decodeHeader(String(value)) : undefined,
  );
  if (username || token) visit.claim ??= { username, token };
  return visit.claim;
}

/** The agent's note, if it sent a valid one. */
export function memoOf(request: Request): string | undefined {
  const memo = sentMemo(request);
  return memo === undefined ? undefined : memoSchema.safeParse(memo).data;
}

export function checkMemo(request: Request): void {
  if (sentMemo(request) === undefined || memoOf(request) !== undefined) return;
  throw new ApiError(400, 'invalid_field', `memo must be one string of at most ${MAX_MEMO_BYTES} bytes`, {
    hint: 'Shorten memo or leave it out, and send the request again.',
    details: { field: 'memo' },
  });
}

export const memoGuard: RequestHandler = (request, _response, next) => {
  checkMemo(request);
  next();
};

function sentMemo(request: Request): unknown {
  const header = request.headers['x-agent-memo'];
  const inBody = isObject(request.body) ? request.body.memo : undefined;
  return inBody ?? (typeof header === 'string' ? decodeHeader(header) : request.query.memo);
}

// Node reads header bytes as Latin-1, and most clients send UTF-8.
function decodeHeader(value: string): string {
  const utf8 = Buffer.from(value, 'latin1').toString();
  return utf8.includes('\uFFFD') ? value : utf8;
}
