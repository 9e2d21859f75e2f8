import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { ownValue } from '../../base/config/json-object.ts';
import { messageOf } from '../../base/errors/causes.ts';
import type { Logger } from '../../base/log/logger.ts';
import type { Database } from '../../base/store/database.ts';
import type { Ledger } from '../jobs/ledger.ts';
import type { DeliveryError, Excerpt, Message } from './channel.ts';
import { hasFailed } from './compose.ts';
import { Folds, type Summary } from './folds.ts';
import { lastOutput } from './last-output.ts';
import type { Notice } from './notice.ts';
import { type Delivery, MAX_WAITING, Outbox } from './outbox.ts';
import { type SenderParts, send } from './sender.ts';

const RETRY_FOR_MS = 5 * 60_000;
const FIRST_WAIT_MS = 1000;
const LONGEST_BACK_OFF_MS = 60_000;
const LONGEST_ASKED_WAIT_MS = 60 * 60_000;
/** Timers stand still while the machine sleeps, so the clock is looked at this often while something waits. */
const LONGEST_NAP_MS = 60_000;
const FAREWELL_MS = 1000;
const TYPES_WITH_OUTPUT = ['task.failed', 'task.gave_up', 'job.finished'];

export interface CourierParts extends SenderParts {
  database: Database;
  logger: Logger;
  ledger: Pick<Ledger, 'get' | 'folderOf'>;
}

/** `lost` is undefined when messages were dropped from a full queue. */
type LossListener = (notifier: string, error: string, lost?: Message) => void;

/** Delivers what waits in the database: one message at a time for each notifier, and each at least once. */
export class Courier {
  readonly #parts: CourierParts;
  readonly #outbox: Outbox;
  readonly #folds: Folds;
  readonly #onLoss: LossListener;
  readonly #underWay = new Map<string, Promise<void>>();
  readonly #stopping = new AbortController();
  /** Undefined until it is opened, and once it is closed. */
  #openedAt: number | undefined;
  #cancelTimer: (() => void) | undefined;

  constructor(parts: CourierParts, onLoss: LossListener) {
    this.#parts = parts;
    this.#outbox = new Outbox(parts.database);
    this.#folds = new Folds(parts.database);
    this.#onLoss = onLoss;
    setMaxListeners(0, this.stopping);
  }

  get stopping(): AbortSignal {
    return this.#stopping.signal;
  }

  /** It only writes to the database: whoever caused the notice never waits for a notifier. */
  accept(notice: Notice, notifiers: readonly string[]): void {
    const now = this.#parts.clock.now();
    this.#enqueue(now, () => [
      ...this.#folds.endDue(now),
      ...(notice.type === 'task.recovered' && notice.task ? this.#folds.endForTask(notice.task) : []),
      ...notifiers.flatMap((notifier) =>
        this.#folds.absorb(notifier, notice, now) ? [] : { notifier, notice, count: 1 },
      ),
    ]);
    this.#wakeIn(0);
  }

  open(): void {
    this.#openedAt = this.#parts.clock.now();
    this.#wakeIn(0);
  }

  /** What is cut off stays in the database, for the next start. */
  async close(): Promise<void> {
    this.#openedAt = undefined;
    this.#cancelTimer?.();
    const finished = Promise.all(this.#underWay.values());
    await Promise.race([finished, sleep(FAREWELL_MS, undefined, { ref: false })]);
    this.#stopping.abort();
    await finished;
  }

  #enqueue(now: number, choose: () => Summary[]): void {
    const overflowing = this.#parts.database.transaction(() =>
      choose().filter(({ notifier, notice, count }) => this.#outbox.add(notifier, notice, count, now) > 0),
    );
    for (const { notifier, notice } of overflowing) {
      if (notice.type !== 'notify.failed')
        this.#onLoss(notifier, `${MAX_WAITING} messages wait; the oldest was dropped`);
    }
  }

  #wakeIn(ms: number): void {
    this.#cancelTimer?.();
    if (this.#openedAt === undefined) return;
    this.#cancelTimer = this.#parts.clock.after(Math.min(ms, LONGEST_NAP_MS), () => {
      try {
        this.#startWhatIsDue();
      } catch (error) {
        this.#parts.logger.error(`Notifications: ${messageOf(error)}`);
        this.#wakeIn(LONGEST_NAP_MS);
      }
    });
  }

  #startWhatIsDue(): void {
    const now = this.#parts.clock.now();
    if ((this.#folds.nextEnd() ?? Infinity) <= now) this.#enqueue(now, () => this.#folds.endDue(now));
    let soonest = this.#folds.nextEnd() ?? Infinity;
    for (const id of this.#outbox.notifiers()) {
      const delivery = this.#underWay.has(id) ? undefined : this.#outbox.next(id);
      // No pause is ever that long, so the clock was set back.
      const isDue = delivery && (delivery.dueAt <= now || delivery.dueAt > now + LONGEST_ASKED_WAIT_MS);
      if (isDue) this.#underWay.set(id, this.#takeTurn(id, delivery));
      else if (delivery) soonest = Math.min(soonest, delivery.dueAt);
    }
    if (soonest < Infinity) this.#wakeIn(soonest - now);
  }

  async #takeTurn(id: string, delivery: Delivery): Promise<void> {
    const { clock, logger } = this.#parts;
    const release = (): void => {
      this.#underWay.delete(id);
      this.#wakeIn(0);
    };
    await this.#deliver(id, delivery).then(release, (error: unknown) => {
      // With a database that takes no writes, the same message would go out again and again.
      logger.error(`Notifications: ${messageOf(error)}`);
      clock.after(RETRY_FOR_MS, release);
    });
  }

  async #deliver(id: string, delivery: Delivery): Promise<void> {
    const { settings, logger } = this.#parts;
    const notifier = ownValue(settings.refresh().settings.notifiers, id);
    if (!notifier) {
      logger.info(`The notifier "${id}" is gone, and so are its waiting messages (${this.#outbox.clear(id)}).`);
      return;
    }
    // Time that passed while the server was down does not count against a message.
    const deadline = Math.max(delivery.queuedAt, this.#openedAt ?? 0) + RETRY_FOR_MS;
    this.#outbox.countTry(delivery);
    const message = { ...delivery.message, output: notifier.output ? this.#outputFor(delivery.message) : [] };
    const failure = await send(this.#parts, id, notifier, message, this.stopping);
    if (!failure) this.#outbox.remove(delivery);
    else if (!this.stopping.aborted) this.#retryOrGiveUp(id, { ...delivery, message }, failure, deadline);
  }

  /** Output that cannot be read must not keep the failure from being told. */
  #outputFor({ type, data }: Message): Excerpt[] {
    const { ledger, secrets, keyring, logger } = this.#parts;
    const job = TYPES_WITH_OUTPUT.includes(type) ? ledger.get(String(data.id)) : undefined;
    if (!job || !hasFailed(job)) return [];
    try {
      const hideSecrets = secrets.redactor();
      return lastOutput(job, ledger.folderOf(job.id), (text) => keyring.redact(hideSecrets(text)));
    } catch (error) {
      logger.warn(`The output of job ${job.id} was not read: ${messageOf(error)}`);
      return [];
    }
  }

  #retryOrGiveUp(id: string, delivery: Delivery, { message, isFinal, waitMs }: DeliveryError, deadline: number): void {
    const { clock, logger } = this.#parts;
    const now = clock.now();
    // One that has only stood in line behind a rate limit has not had its chance yet.
    const hasTimeLeft = now < deadline || (delivery.tries === 0 && waitMs > 0);
    if (hasTimeLeft && !isFinal && waitMs <= LONGEST_ASKED_WAIT_MS) {
      const backOff = Math.min(FIRST_WAIT_MS * 2 ** delivery.tries, LONGEST_BACK_OFF_MS, deadline - now);
      this.#outbox.pause(id, now + Math.max(backOff, waitMs));
      if (delivery.tries === 0) logger.warn(`The notifier "${id}" failed, and is tried again: ${message}`);
      return;
    }
    this.#outbox.remove(delivery);
    if (waitMs > 0) this.#outbox.pause(id, now + Math.min(waitMs, LONGEST_ASKED_WAIT_MS));
    // What follows the colon is the other side's answer. It may quote the output, which no event may hold.
    const [ownWords = message] = delivery.message.output?.length ? message.split(': ') : [];
    if (ownWords !== message) logger.warn(`The notifier "${id}" got this answer: ${message}`);
    this.#onLoss(id, ownWords, delivery.message);
  }
}
