import { setTimeout as sleep } from 'node:timers/promises';
import { ClientError } from './client-error.ts';

const PAUSE_MS = 250;
const RATE_LIMIT_PAUSE_MS = 5000;
/** How long the server may stay away, as for a restart or an update. */
const OUTAGE_MS = 120_000;

/** Whether the server is only away or busy, so that waiting may mend it. */
export function isOutage(error: unknown): error is ClientError {
  return error instanceof ClientError && (error.code === 'server_unreachable' || error.details.status === 429);
}

/** The patience of a command that follows something while the server is away or busy. */
export class Outage {
  readonly #onStart: (() => void) | undefined;
  #since: number | undefined;

  constructor(onStart?: () => void) {
    this.#onStart = onStart;
  }

  /** Resolves when it is time to try again, and throws the error if waiting will not mend it. */
  async bear(error: unknown): Promise<void> {
    if (!isOutage(error)) throw error;
    if (this.#since === undefined) this.#onStart?.();
    this.#since ??= performance.now();
    if (performance.now() - this.#since > OUTAGE_MS) throw error;
    await sleep(error.details.status === 429 ? RATE_LIMIT_PAUSE_MS : PAUSE_MS);
  }

  end(): void {
    this.#since = undefined;
  }
}
