import type { EventStream } from '../../base/events/event-stream.ts';
import type { Command, Consent, Origin } from '../../core/gate/request.ts';
import { hasEnded, type Job, type JobEvent } from './job.ts';
import { commandOf } from './job-command.ts';

/** What the auth hook needs for the jobs that wait, and what it has said of them. None of it is ever stored. */
export class Consents {
  readonly #tokens = new Map<string, string>();
  readonly #given = new Map<string, Consent>();

  constructor(events: EventStream<JobEvent>) {
    events.subscribe((event) => {
      if (event.type !== 'job.changed' || !hasEnded(event.job)) return;
      const { id, retriedAs } = event.job;
      if (retriedAs) this.keepToken(retriedAs, this.#tokens.get(id));
      this.#tokens.delete(id);
    });
  }

  keepToken(id: string, token: string | undefined): void {
    if (token === undefined) this.#tokens.delete(id);
    else this.#tokens.set(id, token);
  }

  /** The job's command, with its caller's token and the hook's yes, if those are at hand. */
  commandOf(job: Job): Command {
    const claim = { ...job.origin.claim, token: this.#tokens.get(job.id) };
    return withOrigin(commandOf(job), { claim, consent: this.#given.get(job.id) });
  }

  /** A yes holds for one turn of the queue. A job that does not start in it has waited, and is asked about again. */
  async during<Result>(id: string, consent: Consent | undefined, turn: () => Promise<Result>): Promise<Result> {
    if (consent) this.#given.set(id, consent);
    try {
      return await turn();
    } finally {
      if (this.#given.get(id) === consent) this.#given.delete(id);
    }
  }
}

export function withOrigin(command: Command, changes: Partial<Origin>): Command {
  const { request } = command;
  return { ...command, request: { ...request, origin: { ...request.origin, ...changes } } };
}
