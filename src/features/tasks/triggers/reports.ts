import { keyCoversTask } from '../../../core/gate/tasks.ts';
import type { Caller } from '../../../core/keys/caller.ts';
import { holderOf } from '../../../core/keys/relay.ts';
import type { NewEvent, StoredEvent } from '../../events/event.ts';
import type { TaskParts } from '../parts.ts';
import { chainOf } from './loops.ts';
import { Rests } from './rests.ts';
import type { Trigger } from './settings.ts';
import { senderOf } from './starter.ts';

const HOW_TO_PERMIT =
  ' A key\'s own event starts only what it could start directly. The task needs "apiTrigger": true, and the key\'s --task must cover it.';

interface Report extends Pick<NewEvent, 'audience' | 'cause'> {
  data: { task: string; reason: string; message: string; event?: string };
}

/** Says in the log and with `trigger.refused` why events have not started a task. Each kind once a minute is enough. */
export class Reports {
  readonly #parts: Pick<TaskParts, 'events' | 'keyring' | 'logger'>;
  readonly #told = new Rests(60_000);

  constructor(parts: Pick<TaskParts, 'events' | 'keyring' | 'logger'>) {
    this.#parts = parts;
  }

  /** A key is not told of a task that is outside its list, not even that it exists. */
  refused(task: string, event: StoredEvent, caller: Caller, refusal: string): void {
    const scope = this.#parts.keyring.scopeOf(caller);
    const advice = scope ? HOW_TO_PERMIT : '';
    const message = `The event ${event.type} of ${whoIs(caller)} did not start the task ${task}: ${refusal}.${advice}`;
    this.#tell('warn', {
      data: { task, reason: 'task_not_allowed', message, event: event.id },
      audience: scope && keyCoversTask(scope, task) ? holderOf(caller) : undefined,
      cause: { caller, chain: chainOf(event) },
    });
  }

  delayed(task: string, { maxPerMinute }: Trigger, event: StoredEvent, caller: Caller): void {
    const message =
      `The events of ${whoIs(caller)} have started the task ${task} ${maxPerMinute} times within a minute, so the ` +
      'rest wait their turn. If this is no loop, you can raise "on.maxPerMinute".';
    const cause = { caller, chain: chainOf(event) };
    this.#tell('warn', { data: { task, reason: 'events_delayed', message }, audience: undefined, cause });
  }

  missed(task: string, on: Trigger): void {
    const message =
      `Some events ${on.event} were dropped before the task ${task} came to them, so they have not started it. ` +
      'To keep more, raise "events.keepFor" or "events.maxBytesPerKey".';
    this.#tell('error', { data: { task, reason: 'events_missed', message }, audience: undefined });
  }

  #tell(level: 'warn' | 'error', report: Report): void {
    const { task, reason, message } = report.data;
    const caller = report.cause?.caller;
    const key = `${task} ${reason} ${caller ? senderOf(caller) : ''}`;
    if (this.#told.has(key)) return;
    this.#parts.events.raise({ type: 'trigger.refused', subject: task, ...report });
    this.#parts.logger[level](message);
    this.#told.begin(key);
  }
}

function whoIs({ isOperator, name, keyId }: Caller): string {
  if (isOperator) return 'the operator';
  return `the key ${name === undefined ? keyId : `"${name}"`}`;
}
