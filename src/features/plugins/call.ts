import { Script } from 'node:vm';
import { formatDuration } from '../../base/config/units.ts';
import type { Origin } from '../../core/gate/request.ts';

/** The longest that plugin code may keep the server from everything else. */
const BLOCKING_LIMIT_MS = 10_000;

export interface Requester {
  origin: Origin;
  memo: string | undefined;
}

/** One entry into a plugin's code. It has one outcome, in bounded time, whatever that code does. */
export class PluginCall {
  /** Nobody, while the plugin loads. */
  readonly requester: Requester | undefined;
  readonly #limitMs: number;
  #fail: ((error: unknown) => void) | undefined;

  constructor(limitMs: number, requester?: Requester) {
    this.#limitMs = limitMs;
    this.requester = requester;
  }

  get isOpen(): boolean {
    return this.#fail !== undefined;
  }

  /** `mayOverrun` is asked when the time is up. */
  async run<T>(work: () => T | Promise<T>, mayOverrun: () => boolean = () => false): Promise<T> {
    const timer = setTimeout(() => {
      if (!mayOverrun()) this.fail(new Error(`it did not finish within ${formatDuration(this.#limitMs)}`));
    }, this.#limitMs);
    try {
      return await new Promise<T>((resolve, reject) => {
        this.#fail = reject;
        Promise.resolve(interruptibly(work, Math.min(this.#limitMs, BLOCKING_LIMIT_MS))).then(resolve, reject);
      });
    } finally {
      this.#fail = undefined;
      clearTimeout(timer);
    }
  }

  fail(error: unknown): void {
    this.#fail?.(error);
  }
}

// No timer fires during an endless loop. Only a script's own timeout can end one.
function interruptibly<T>(work: () => T, timeout: number): T {
  const key = Symbol.for('agent-exec.work');
  Reflect.set(globalThis, key, work);
  try {
    return new Script('globalThis[Symbol.for("agent-exec.work")]()').runInThisContext({
      timeout,
      displayErrors: false,
    });
  } catch (error) {
    if ((error as NodeJS.ErrnoException | undefined)?.code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
    throw new Error(`it blocked the server for ${formatDuration(timeout)}`);
  } finally {
    Reflect.deleteProperty(globalThis, key);
  }
}
