import { ApiError, type ApiErrorOptions } from '../../base/errors/api-error.ts';

const FOR_THE_OPERATOR =
  'Nothing was done. Tell the operator: "aexec doctor" checks the hook, and "aexec audit" has the cause.';

const BY_EXIT_CODE: Readonly<Record<number, { status: number; code: string; message: string } & ApiErrorOptions>> = {
  1: {
    status: 403,
    code: 'auth_denied',
    message: 'the auth hook denied it',
    hint: 'Nothing was done. Do not work around this. Send it again only once the reason has passed, or ask the operator.',
  },
  2: {
    status: 401,
    code: 'auth_bad_credentials',
    message: 'the auth hook did not accept the credentials',
    hint: 'Your key is valid. Send it again with the headers X-Auth-User and X-Auth-Token (aexec sends AGENT_EXEC_AUTH_USER and AGENT_EXEC_AUTH_TOKEN as those). Ask your user for the values.',
    headers: { 'WWW-Authenticate': 'X-Auth-Token' },
  },
  3: {
    status: 403,
    code: 'auth_insufficient_privilege',
    message: 'the auth hook found too little privilege',
    hint: 'Nothing was done, and a retry will not help. Ask the operator to grant this to your user.',
  },
};

/** The caller is told the error. `note` is for the audit log alone. */
export class HookRefusal extends ApiError {
  note: string | undefined;
}

export function refusalOfExit(exitCode: number, reason: string): HookRefusal {
  const known = BY_EXIT_CODE[exitCode];
  if (!known) return hookFailed(`exited with ${exitCode}`, reason);
  const { status, code, message, ...options } = known;
  return new HookRefusal(status, code, withReason(message, reason), options);
}

export function hookFailed(how: string, reason: string): HookRefusal {
  return new HookRefusal(403, 'auth_hook_failed', withReason(`the auth hook ${how}`, reason), {
    hint: FOR_THE_OPERATOR,
  });
}

export function hookTimedOut(ms: number): HookRefusal {
  return new HookRefusal(403, 'auth_hook_timeout', `the auth hook did not answer within ${ms} ms`, {
    hint: 'Nothing was done. Send it once more. If that fails too, tell the operator.',
  });
}

/** The cause names the machine's files, so only the operator gets it. */
export function hookUnavailable(cause: string): HookRefusal {
  const refusal = new HookRefusal(403, 'auth_hook_unavailable', 'the auth hook cannot start', {
    hint: FOR_THE_OPERATOR,
  });
  return Object.assign(refusal, { note: cause });
}

export function hookBusy(): HookRefusal {
  return new HookRefusal(429, 'auth_hook_busy', 'too many requests wait for the auth hook', {
    hint: 'Nothing was done. Send the same request again in a second.',
    headers: { 'Retry-After': '1' },
  });
}

export function keptChanging(): HookRefusal {
  return new HookRefusal(403, 'auth_hook_failed', 'its paths kept changing while the auth hook was asked', {
    hint: 'Nothing was done. Send it again when nothing else changes them.',
  });
}

function withReason(message: string, reason: string): string {
  return reason ? `${message}: ${reason}` : message;
}
