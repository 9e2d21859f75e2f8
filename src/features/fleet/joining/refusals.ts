// Why a hub lets a machine not join. They are read on that machine, by its operator.

import { ApiError } from '../../../base/errors/api-error.ts';

const INVITE_AGAIN = 'For a new token, run on the hub: aexec fleet invite';
const PAIR_AGAIN = 'Run "aexec fleet pair" on the hub, and then this command again.';

export function unknownToken(): ApiError {
  return new ApiError(403, 'unknown_token', 'the token was withdrawn, or is not known', { hint: INVITE_AGAIN });
}

export function expiredToken(): ApiError {
  return new ApiError(403, 'token_expired', 'the token has expired', { hint: INVITE_AGAIN });
}

export function usedToken(): ApiError {
  return new ApiError(403, 'token_used', 'the token is used up', { hint: INVITE_AGAIN });
}

export function nameInUse(name: string): ApiError {
  return new ApiError(409, 'name_in_use', `the fleet already has a host named ${name}`, {
    hint: `Choose another with --name. If this machine takes that host's place, first run on the hub: aexec fleet revoke ${name}`,
  });
}

export function pairingRefused(code: string, reason: string): ApiError {
  return new ApiError(403, code, reason, { hint: PAIR_AGAIN });
}
