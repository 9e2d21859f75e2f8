import { ApiError } from '../../../base/errors/api-error.ts';
import { LinkError } from '../../../features/fleet/link/link.ts';
import { FLEET_GUIDE } from '../../../features/fleet/names.ts';

export function hostOffline(host: string): ApiError {
  return new ApiError(503, 'host_offline', `the host ${host} is offline`, {
    hint: 'Nothing ran. GET /api/hosts shows when it was last seen. Send the request again later, or tell the operator.',
    skill: FLEET_GUIDE,
    headers: { 'Retry-After': '5' },
  });
}

/** For a stream that did not open, so that the request itself has not left the hub. */
export function notReached(host: string, cause: unknown): unknown {
  if (!(cause instanceof LinkError)) return cause;
  if (cause.kind === 'offline' || cause.kind === 'silent') return hostOffline(host);
  return new ApiError(502, 'host_incompatible', `the host ${host} and this hub do not understand each other`, {
    hint: 'Nothing ran. Ask the operator to bring both to the same release.',
    skill: FLEET_GUIDE,
  });
}

export function hostLost(host: string, method: string): ApiError {
  const mayHaveActed = method !== 'GET' && method !== 'HEAD';
  return new ApiError(502, 'host_lost', `the link to ${host} broke before its reply was whole`, {
    hint: mayHaveActed
      ? `The command may have started, or the change been made. Look before you send it again: GET /hosts/${host}/api/jobs lists what ran.`
      : 'Nothing was changed. Send the same request again.',
    skill: FLEET_GUIDE,
    details: { mayHaveStarted: mayHaveActed },
  });
}

export function badReply(host: string, fault: string): ApiError {
  return new ApiError(502, 'host_reply_invalid', `the reply of ${host} ${fault}`, {
    hint: 'The request may have been carried out. Ask for less at a time, or tell the operator.',
    skill: FLEET_GUIDE,
  });
}
