import { setTimeout as sleep } from 'node:timers/promises';
import { ApiError } from '../../base/errors/api-error.ts';
import { messageOf } from '../../base/errors/causes.ts';
import { StorageError } from '../../base/store/database.ts';
import type { ApprovedPlace } from '../../core/gate/approval.ts';
import type { Consent } from '../../core/gate/request.ts';
import type { Consents } from './consents.ts';
import type { Job } from './job.ts';
import type { RunnerParts } from './runner-parts.ts';
import { type TurnAwayParts, turnAway } from './turn-away.ts';

/** A job keeps its slot for this long, so that a quick hook leaves the order alone and a slow one holds up nobody. */
const SLOT_KEPT_MS = 1000;
/** For what may still lie between a yes and the launch, such as a hub's word that the key is valid. */
const GRACE_MS = 1000;
const RETRY_MS = 1000;
/** These say nothing of the job, so it keeps its place. */
const PASSING_FAULTS = ['auth_hook_busy', 'server_stopping'];

interface QuestionParts extends RunnerParts, TurnAwayParts {
  consents: Consents;
  advance(): Promise<void>;
}

/** Asks the auth hook about the queued jobs whose turn has come, while the queue goes on. */
export class HookQuestions {
  readonly #parts: QuestionParts;
  readonly #open = new Set<string>();
  readonly #keepingSlot = new Set<string>();

  constructor(parts: QuestionParts) {
    this.#parts = parts;
  }

  isOpen(id: string): boolean {
    return this.#open.has(id);
  }

  keepsSlot(id: string): boolean {
    return this.#keepingSlot.has(id);
  }

  /** It never rejects. */
  async ask(job: Job, approved: ApprovedPlace | undefined): Promise<void> {
    const { consents, advance, logger } = this.#parts;
    const { id } = job;
    this.#open.add(id);
    this.#keepingSlot.add(id);
    const timer = setTimeout(() => {
      this.#keepingSlot.delete(id);
      advance();
    }, SLOT_KEPT_MS).unref();
    const consent = await this.#consentTo(job, approved).catch((error: unknown) => {
      if (!(error instanceof ApiError)) logger.error(`Job ${id} cannot start yet: ${messageOf(error)}`);
      return sleep(RETRY_MS, undefined, { ref: false });
    });
    clearTimeout(timer);
    this.#open.delete(id);
    this.#keepingSlot.delete(id);
    await consents.during(id, consent, () => advance().then(() => sleep(GRACE_MS, undefined, { ref: false })));
  }

  /** A refusal ends the job. It rejects if the question must be put again. */
  async #consentTo(job: Job, approved: ApprovedPlace | undefined): Promise<Consent | undefined> {
    const { gate, ledger, consents } = this.#parts;
    try {
      return (await gate.reconsider(consents.commandOf(job), approved)).command.consent;
    } catch (error) {
      if (!(error instanceof ApiError) || error instanceof StorageError || PASSING_FAULTS.includes(error.code))
        throw error;
      // It may have been called off meanwhile.
      const latest = ledger.get(job.id);
      if (latest?.state === 'queued') turnAway(this.#parts, latest, error);
      return undefined;
    }
  }
}
