import { messageOf } from '../../base/errors/causes.ts';
import { HUB_OWNER } from '../../core/keys/relay.ts';
import type { MemberParts } from '../../features/fleet/host/member.ts';
import type { Delivery } from '../../features/fleet/link/work-queue.ts';
import { isFromQueue } from '../../features/jobs/queue-name.ts';
import type { HubRate } from './hub-rate.ts';
import { QueueClaims } from './queue-claims.ts';

/** More would not fill the slots any sooner, and a hub answers only so many questions at a time. */
const MAX_PULLS = 8;
const REST_MS = 1000;
const LONGEST_REST_MS = 30_000;

/** Pulls one job from this host's queues for each slot that is free. */
export class QueueWorker {
  readonly #parts: MemberParts;
  readonly #rate: HubRate;
  readonly #claims: QueueClaims;
  /** Each of these two stands for a slot. */
  #pulls = 0;
  readonly #claiming = new Set<Delivery>();
  #rest: NodeJS.Timeout | undefined;
  /** It grows while claims fail, since each may cost the hub a write to its disk. */
  #restMs = REST_MS;
  #isDue = false;

  constructor(parts: MemberParts, rate: HubRate) {
    this.#parts = parts;
    this.#rate = rate;
    this.#claims = new QueueClaims(parts);
  }

  open(): void {
    const { link, jobs, settings, keyring, closing } = this.#parts;
    this.#claims.open();
    const unsubscribe = jobs.events.subscribe(({ type }) => type === 'job.changed' && this.#fillSoon());
    link.work.on('changed', this.#fillSoon);
    settings.on('change', this.#fillSoon);
    keyring.on('change', this.#fillSoon);
    closing.addEventListener('abort', () => {
      unsubscribe();
      settings.off('change', this.#fillSoon);
      keyring.off('change', this.#fillSoon);
    });
    this.#fillSoon();
  }

  /** This machine's own jobs that wait have their turn first. */
  readonly #fillSoon = (): void => {
    if (this.#isDue || this.#parts.link.work.queues.length === 0) return;
    this.#isDue = true;
    setImmediate(() => {
      this.#isDue = false;
      try {
        const wanted = Math.min(this.#freeSlots(), MAX_PULLS) - this.#claiming.size;
        while (this.#pulls < wanted) void this.#pull();
      } catch (error) {
        this.#restAfter(error);
      }
    });
  };

  #freeSlots(): number {
    const { jobs, settings, closing } = this.#parts;
    if (closing.aborted || this.#rest || settings.refresh().fault) return 0;
    const free = jobs.freeSlots(HUB_OWNER);
    // A job that waits for the operator keeps a slot, or this host would take the whole queue and run none of it.
    const pending = free > 0 ? jobs.ledger.table.inState('pending') : [];
    return free - pending.filter(isFromQueue).length;
  }

  async #pull(): Promise<void> {
    const { link, closing } = this.#parts;
    this.#pulls += 1;
    const delivery = await link.work.next(closing).catch(() => undefined);
    this.#pulls -= 1;
    if (delivery) await this.#take(delivery);
    this.#fillSoon();
  }

  async #take(delivery: Delivery): Promise<void> {
    let isAnswered = false;
    const onAnswer = (): void => {
      isAnswered = true;
      delivery.ack();
    };
    try {
      // The slot may have gone to another job while the pull waited.
      if (this.#freeSlots() <= this.#claiming.size) return delivery.giveBack();
      this.#claiming.add(delivery);
      await this.#rate.countOrder();
      const onJob = (): void => void this.#claiming.delete(delivery);
      const isDealtWith = await this.#claims.claim(delivery.jobId, { onAnswer, onJob });
      this.#restMs = REST_MS;
      if (isDealtWith) return;
      delivery.giveBack(REST_MS);
      this.#restAfter('the hub grants no claim for now');
    } catch (error) {
      if (!isAnswered) delivery.giveBack();
      this.#restAfter(error);
    } finally {
      this.#claiming.delete(delivery);
    }
  }

  #restAfter(cause: unknown): void {
    if (this.#rest) return;
    const ms = this.#restMs;
    this.#restMs = Math.min(2 * ms, LONGEST_REST_MS);
    this.#parts.logger.warn(`This host takes no job from a queue for ${ms / 1000} s: ${messageOf(cause)}`);
    this.#rest = setTimeout(() => {
      this.#rest = undefined;
      this.#fillSoon();
    }, ms).unref();
  }
}
