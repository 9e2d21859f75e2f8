import { ApiError } from '../../base/errors/api-error.ts';

export const MAX_USERNAME_BYTES = 256;
export const MAX_TOKEN_BYTES = 8192;

/** Who the caller says they are. Only an auth hook checks it. The token is never stored, logged or shown. */
export interface Claim {
  username?: string | undefined;
  token?: string | undefined;
}

/** It is checked only where it is used, since a proxy may send these headers for reasons of its own. */
export function checkClaim({ username = '', token = '' }: Claim = {}): void {
  checkLength('X-Auth-User', username, MAX_USERNAME_BYTES);
  checkLength('X-Auth-Token', token, MAX_TOKEN_BYTES);
}

function checkLength(header: string, value: string, limit: number): void {
  if (Buffer.byteLength(value) <= limit) return;
  throw new ApiError(400, 'invalid_field', `the header ${header} is longer than ${limit} bytes`, {
    hint: `Nothing was done. Send ${header} exactly as the operator gave it to you.`,
    details: { field: header },
  });
}
