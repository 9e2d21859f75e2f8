import type { ApiError } from '../../../base/errors/api-error.ts';

const OPEN_STATES = ['waiting', 'sent', 'queued', 'pending', 'running'] as const;
export const REPORTED_ENDS = ['exited', 'started', 'killed', 'failed', 'refused', 'skipped', 'lost'] as const;
export const HOST_STATES = [...OPEN_STATES, ...REPORTED_ENDS, 'offline'] as const;
export type HostState = (typeof HOST_STATES)[number];

/** How a run stands on one host. It holds nothing that is peculiar to the host, so that equal ones form a group. */
export interface Outcome {
  state: HostState;
  exitCode?: number | undefined;
  signal?: string | undefined;
  reason?: string | undefined;
  message?: string | undefined;
  hint?: string | undefined;
  output?: string | undefined;
  stderr?: string | undefined;
  /** Of all the output, if the two above hold only its head and tail. */
  digest?: string | undefined;
}

export function isOpen({ state }: Outcome): boolean {
  return OPEN_STATES.some((open) => open === state);
}

/** A task that exited has a message only if its output file could not be written. */
export function isSuccess({ state, exitCode, message }: Outcome): boolean {
  return state === 'started' || (state === 'exited' && exitCode === 0 && message === undefined);
}

export function refusal({ code, message, options }: ApiError): Outcome & { state: 'refused' } {
  return { state: 'refused', reason: code, message, hint: options.hint };
}

/** What the hub itself knows or concludes. */
export const OUTCOMES = {
  waiting: { state: 'waiting' },
  sent: { state: 'sent' },
  queued: { state: 'queued' },
  running: { state: 'running' },
  pending: {
    state: 'pending',
    message: "It runs once the host's operator approves it. Tell the user; do not send it again.",
  },
  offline: { state: 'offline', message: 'The host is not connected. Nothing ran there, and nothing will.' },
  undelivered: { state: 'offline', message: 'The order did not arrive in time. Nothing ran there, and nothing will.' },
  unsupported: {
    state: 'refused',
    reason: 'unsupported',
    message: "the host's release of agent-exec cannot take this order",
    hint: 'Ask the operator to update it.',
  },
  calledOff: { state: 'skipped', reason: 'killed', message: 'The run was killed before it started there.' },
  tooManyFailures: { state: 'skipped', reason: 'max_failures', message: 'Too many hosts had failed.' },
  outOfReach: { state: 'skipped', reason: 'out_of_reach', message: "The host left the fleet, or this key's reach." },
  silent: {
    state: 'lost',
    reason: 'no_contact',
    message: 'The host does not answer, and may have run it. Its result appears in this run if it returns.',
    hint: 'Do not send it again unless it may run twice.',
  },
  revoked: { state: 'lost', reason: 'revoked', message: 'The host was removed from the fleet, and may have run it.' },
  forgotten: { state: 'lost', reason: 'job_deleted', message: 'The host no longer has the job, which may have run.' },
} as const satisfies Record<string, Outcome>;
