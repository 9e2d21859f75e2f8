import { holderOf } from '../../core/keys/relay.ts';
import type { EventData, NewEvent, ServerType } from '../events/event.ts';
import type { EventLog } from '../events/events.ts';
import { hideIn, maskField } from '../events/hide-secrets.ts';
import type { Job } from './job.ts';
import type { Steps } from './life.ts';

const MAX_PARAMS_BYTES = 8192;

/** The steps of life.ts that raise a job's events. */
export function announcements(events: EventLog): Partial<Steps> {
  const announce = (type: ServerType, job: Job): void => void events.raise(eventAbout(type, job));
  return {
    announceQueued: (job) => announce('job.queued', job),
    announceStart: (job) => announce('job.started', job),
    announceRequest: (job) => announce('approval.requested', job),
    announceAnswer: (job) => {
      if (job.state === 'queued') announce('approval.granted', job);
      else if (job.approval && job.approval.approvedAt === undefined) announce('approval.refused', job);
    },
    announceEnd: (job) => announce('job.finished', job),
  };
}

/** It is for the key that sees the job. It holds nothing of the command, its input or its output. */
export function eventAbout(type: ServerType, job: Job): NewEvent {
  const { id, state, owner, task, host, node, exitCode, signal, reason, retriedAs, wasLost } = job;
  const { keyId, name, isOperator, workspace, chain, endpoint } = job.origin;
  // On a host, only the origin tells that the job is from a queue of its hub.
  const queue = job.queue ?? /^queue:(\S+)/.exec(endpoint)?.[1];
  const caller = { keyId, name, isOperator, workspace, owner };
  const run = task && { task: task.name, trigger: task.trigger, attempt: task.attempt, params: shown(task.params) };
  const tags = job.tags.length ? job.tags : undefined;
  const ending = { exitCode: exitCode ?? undefined, signal: signal ?? undefined, reason, retriedAs, wasLost };
  return {
    type,
    subject: type.startsWith('task.') ? task?.name : id,
    data: { job: id, state, key: name, ...run, tags, queue, host, node, ...ending },
    audience: holderOf(caller),
    cause: { chain, caller, hasRun: job.startedAt !== undefined },
  };
}

/** All or none, since a value that was cut would pass for a whole one. */
function shown(params: EventData = {}): EventData | undefined {
  return Buffer.byteLength(JSON.stringify(params)) > MAX_PARAMS_BYTES ? undefined : hideIn(params, maskField);
}
