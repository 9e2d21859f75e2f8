import type { Response } from 'express';
import type { Caller } from '../../core/keys/caller.ts';
import type { HttpParts } from '../http/parts.ts';
import { pathOf } from '../http/visit.ts';

interface SignInEvent {
  event: 'signed_in' | 'signed_out';
  caller: Caller;
  client: string;
  redirectUri?: string;
  denialReason?: string;
}

/** These need no quota: each grant has one of each at most, and takes a code from the operator. */
export function auditSignIn({ audit }: HttpParts, response: Response, { caller, ...entry }: SignInEvent): boolean {
  const { requestId, sourceIp } = response.locals.visit;
  const key = { apiKeyId: caller.keyId, keyName: caller.name };
  return audit.write({ ...entry, requestId, sourceIp, ...key, authSource: 'oauth', endpoint: pathOf(response.req) });
}
