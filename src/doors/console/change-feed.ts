import type { Response } from 'express';
import { messageOf } from '../../base/errors/causes.ts';
import { idOf, type JobEvent } from '../../features/jobs/job.ts';
import { closeSignal, hasClosed } from '../http/back-pressure.ts';
import { openEventStream } from '../http/server-events.ts';
import type { AuditDigest } from './audit-digest.ts';
import type { HubNews } from './hub-news.ts';
import { reportKeys } from './key-routes.ts';
import type { ConsoleParts } from './parts.ts';
import type { Pulse, Topic } from './shapes.ts';
import { summarise } from './summary.ts';

const GATHER_MS = 150;
const LOOK_EVERY_MS = 2000;

/** Tells browsers what has changed, never how. A burst of changes is one event, and a slow reader loses nothing. */
export class ChangeFeed {
  readonly #readers = new Set<(topic?: Topic) => void>();
  /** What has no event of its own, such as an edit to `.env`, is looked at now and then. */
  readonly #watched: [Topic, () => unknown][];
  readonly #lastSeen = new Map<Topic, string>();
  readonly #news: HubNews;
  #timer: NodeJS.Timeout | undefined;

  constructor(parts: ConsoleParts, digest: AuditDigest, news: HubNews) {
    this.#news = news;
    this.#watched = [
      ['summary', () => summarise(parts, news)],
      ['keys', () => reportKeys(parts)],
      ['approvals', () => parts.jobs.approvals.standingApprovals.list()],
      ['tasks', () => parts.tasks.list(parts.keyring.operator)],
      ['hosts', () => news.hostStates()],
      ['pairing', () => parts.fleet.hub?.joining.pairing.state],
    ];
    parts.events.subscribe((event) => this.#readers.size && this.#tell(...topicsOf(event)));
    parts.events.alongside(({ type }) => type === 'node.created' && this.#tell('nodes'));
    parts.results.on('removed', () => this.#tell('nodes'));
    parts.settings.on('change', () => this.#tell('settings', 'summary', 'tasks'));
    parts.notifications.inbox.onChange(() => this.#tell('inbox', 'summary'));
    digest.on('change', (topic) => this.#tell(topic));
    news.on('change', (topic) => this.#tell(topic));
  }

  serve(response: Response): void {
    if (hasClosed(response)) return;
    const send = openEventStream(response);
    const topics = new Set<Topic>();
    let timer: NodeJS.Timeout | undefined;
    const flush = (): void => {
      timer = undefined;
      if (response.writableNeedDrain) return;
      void send('pulse', { topics: [...topics], now: Date.now() } satisfies Pulse);
      topics.clear();
    };
    const hear = (topic?: Topic): void => {
      if (topic) topics.add(topic);
      timer ??= setTimeout(flush, GATHER_MS);
    };
    flush();
    this.#readers.add(hear);
    this.#news.look();
    this.#timer ??= setInterval(() => this.#look(), LOOK_EVERY_MS).unref();
    closeSignal(response).addEventListener('abort', () => {
      clearTimeout(timer);
      this.#readers.delete(hear);
      if (this.#readers.size) return;
      clearInterval(this.#timer);
      this.#timer = undefined;
    });
  }

  #tell(...topics: Topic[]): void {
    for (const hear of this.#readers) for (const topic of topics) hear(topic);
  }

  #look(): void {
    this.#news.look();
    for (const [topic, read] of this.#watched) {
      const seen = fingerprint(read);
      if (seen !== this.#lastSeen.get(topic)) this.#tell(topic);
      this.#lastSeen.set(topic, seen);
    }
    // Even an empty pulse is news: a browser that hears none takes the connection for lost.
    for (const hear of this.#readers) hear();
  }
}

function topicsOf(event: JobEvent): Topic[] {
  const run: Topic = `run:${idOf(event)}`;
  if (event.type === 'job.output') return [run];
  if (!('job' in event)) return [run, 'runs'];
  const { mode, task, approval } = event.job;
  // These come by the hundred, and none has a page open yet.
  if (mode !== 'job') return ['runs'];
  return [run, 'runs', 'summary', ...(task ? ['tasks' as const] : []), ...(approval ? ['approvals' as const] : [])];
}

function fingerprint(read: () => unknown): string {
  try {
    return JSON.stringify(read());
  } catch (error) {
    return messageOf(error);
  }
}
