import type { LiveSettings } from '../../base/config/live-settings.ts';
import { messageOf } from '../../base/errors/causes.ts';
import type { Logger } from '../../base/log/logger.ts';
import { OUT_OF_TIME, TimeLimit } from '../../core/policy/time-limit.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import { hasEnded, type Job } from '../jobs/job.ts';
import type { Ledger } from '../jobs/ledger.ts';
import { LineScanner } from '../jobs/output/line-scanner.ts';
import type { Clock } from './clock.ts';
import { FOLD_MS } from './notice.ts';
import { recipientsOf } from './routing.ts';
import type { NotifySettings } from './settings.ts';

/** For each piece of output, which is at most about 64 KB. */
const MATCH_LIMIT_MS = 100;

export interface OutputWatchParts {
  settings: LiveSettings<Snapshot<NotifySettings>>;
  ledger: Pick<Ledger, 'get' | 'folderOf'>;
  logger: Logger;
  clock: Clock;
}

interface MatchListener {
  onMatch(notifier: string, job: Job, pattern: string, line: string): void;
  onTooSlow(notifier: string, job: Job): void;
}

interface Watched {
  scanner: LineScanner;
  /** By notifier. A job makes at most one match an hour. */
  quietUntil: Map<string, number>;
  /** The reading that is under way or has last been asked for. */
  reading: Promise<void>;
  isWaiting: boolean;
}

/** Looks for the notifiers' patterns in jobs' output. Without a pattern it reads nothing. */
export class OutputWatch {
  readonly #parts: OutputWatchParts;
  readonly #listener: MatchListener;
  readonly #watched = new Map<string, Watched>();
  readonly #timeLimit = new TimeLimit();
  #isClosed = false;

  constructor(parts: OutputWatchParts, listener: MatchListener) {
    this.#parts = parts;
    this.#listener = listener;
  }

  /** Reads what the job has printed since the last look. */
  look(id: string): void {
    const { settings, ledger, logger } = this.#parts;
    if (!Object.values(settings.current.settings.notifiers).some(({ pattern }) => pattern)) return;
    const watched = this.#watched.get(id) ?? {
      scanner: new LineScanner(ledger.folderOf(id)),
      quietUntil: new Map(),
      reading: Promise.resolve(),
      isWaiting: false,
    };
    this.#watched.set(id, watched);
    if (watched.isWaiting) return;
    watched.isWaiting = true;
    watched.reading = watched.reading
      .then(() => this.#read(id, watched))
      .catch((error: unknown) => logger.error(`The output of job ${id} was not searched: ${messageOf(error)}`));
  }

  /** A reading that has been asked for still takes place. */
  forget(id: string): void {
    this.#watched.delete(id);
  }

  close(): void {
    this.#isClosed = true;
  }

  async #read(id: string, watched: Watched): Promise<void> {
    const { settings, ledger, clock } = this.#parts;
    watched.isWaiting = false;
    const job = ledger.get(id);
    if ((!job || hasEnded(job)) && this.#watched.get(id) === watched) this.forget(id);
    if (!job) return;
    const now = settings.current.settings;
    const seekers = recipientsOf(now, 'job.output.matched', job).flatMap((notifier) => {
      const pattern = now.notifiers[notifier]?.pattern;
      return pattern ? { notifier, pattern } : [];
    });
    if (seekers.length === 0) return;
    for await (const text of watched.scanner.read()) {
      if (this.#isClosed) return;
      for (const { notifier, pattern } of seekers) {
        if ((watched.quietUntil.get(notifier) ?? 0) > clock.now()) continue;
        const line = this.#findLine(pattern, text);
        if (line === undefined) continue;
        watched.quietUntil.set(notifier, clock.now() + FOLD_MS);
        if (line === OUT_OF_TIME) this.#listener.onTooSlow(notifier, job);
        else this.#listener.onMatch(notifier, job, pattern, line);
      }
    }
  }

  #findLine(pattern: string, text: string): string | undefined | typeof OUT_OF_TIME {
    const regex = new RegExp(pattern);
    return this.#timeLimit.run(MATCH_LIMIT_MS, (spend) => {
      spend(Number.POSITIVE_INFINITY);
      return text.split(/[\r\n]+/).find((line) => line !== '' && regex.test(line));
    });
  }
}
