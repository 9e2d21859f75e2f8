import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../../../base/errors/causes.ts';
import type { Logger } from '../../../../base/log/logger.ts';
import { type HubLink, LinkError } from '../link.ts';
import type { TakenOffer } from './lane.ts';
import { FREE_SLOT, OFFER, YOUR_QUEUES } from './topics.ts';

const ASK_AGAIN_AFTER_MS = 10 * 60_000;
const ANSWER_OFFER_WITHIN_MS = 10_000;
const MAX_OPEN_OFFERS = 32;
const PAUSE_MS = { least: 50, usual: 1000, most: 5000 };

export interface Feed {
  link: Pick<HubLink, 'ask'>;
  logger: Logger;
  host: string;
  queues: readonly string[];
  signal: AbortSignal;
  /** Waits for the host's turn. Undefined once `signal` is aborted. */
  take(): Promise<TakenOffer | undefined>;
}

/** Tells a host its queues, and then gives it an offer for each free slot, until `signal` is aborted. */
export async function feedHost(feed: Feed): Promise<void> {
  const { link, logger, host, queues, signal } = feed;
  const open = new Set<Promise<unknown>>();
  while (!signal.aborted) {
    try {
      await link.ask(host, YOUR_QUEUES, { queues });
      if (queues.length === 0) return;
      while (!signal.aborted) {
        const { slots } = await link.ask(host, FREE_SLOT, {}, ASK_AGAIN_AFTER_MS);
        for (let left = slots; left > 0 && !signal.aborted; left--) await fillSlot(feed, open);
      }
    } catch (error) {
      if (error instanceof LinkError && error.kind === 'unsupported') {
        logger.warn(`Host ${host} takes no jobs from its queues: ${messageOf(error)}`);
        return;
      }
      await sleep(PAUSE_MS.usual, undefined, { ref: false });
    }
  }
}

async function fillSlot(feed: Feed, open: Set<Promise<unknown>>): Promise<void> {
  const offer = await feed.take();
  if (!offer) return;
  const answered: Promise<unknown> = deliver(feed, offer).then(() => open.delete(answered));
  open.add(answered);
  if (open.size >= MAX_OPEN_OFFERS) await Promise.race(open);
}

/** Whatever the host answers, only the hub's withdrawal ends an offer. So a host can delay a job, but not lose it. */
async function deliver({ link, host }: Feed, { queue, jobId, putBack }: TakenOffer): Promise<void> {
  const answer = await link.ask(host, OFFER, { queue, jobId }, ANSWER_OFFER_WITHIN_MS).catch(() => undefined);
  putBack(Math.min(Math.max(answer?.againInMs ?? PAUSE_MS.usual, PAUSE_MS.least), PAUSE_MS.most));
}
