import { constants } from 'node:os';
import type { ExitStatus } from './launcher.ts';
import { type Libc, nameOf } from './libc.ts';

const WNOHANG = 1;
const IDLE_CHECK_MS = 1000;

/** Collects the exit status of children that libuv does not know. It waits by pid, so it never takes one of libuv's. */
export class Reaper {
  readonly #libc: Libc;
  readonly #waiting = new Map<number, (status: ExitStatus) => void>();
  readonly #status = new Int32Array(1);
  /** A signal listener does not keep the event loop alive, so this timer does while there is a child. */
  #keepAlive: NodeJS.Timeout | undefined;

  constructor(libc: Libc) {
    this.#libc = libc;
  }

  get isIdle(): boolean {
    return this.#waiting.size === 0;
  }

  waitFor(pid: number): Promise<ExitStatus> {
    if (!this.#keepAlive) {
      process.on('SIGCHLD', this.#reapAll);
      this.#keepAlive = setInterval(() => this.#leaveIfIdle(), IDLE_CHECK_MS);
    }
    this.#keepAlive.ref();
    return new Promise((resolve) => {
      this.#waiting.set(pid, resolve);
      // Its SIGCHLD may have come already.
      this.#reap(resolve, pid);
    });
  }

  readonly #reapAll = (): void => this.#waiting.forEach(this.#reap);

  readonly #reap = (resolve: (status: ExitStatus) => void, pid: number): void => {
    const reaped = this.#libc.waitpid(pid, this.#status, WNOHANG);
    if (reaped === 0) return;
    this.#waiting.delete(pid);
    if (this.#waiting.size === 0) this.#keepAlive?.unref();
    // If other native code took the status, it is unknown, and that must not read as success.
    resolve(reaped === pid ? decodeStatus(this.#status[0] as number) : { exitCode: 255, signal: null });
  };

  /** The listener outlasts the last child, so that commands in a row do not each pay for a new one. */
  #leaveIfIdle(): void {
    this.#reapAll();
    if (this.#waiting.size > 0) return;
    process.off('SIGCHLD', this.#reapAll);
    clearInterval(this.#keepAlive);
    this.#keepAlive = undefined;
  }
}

function decodeStatus(status: number): ExitStatus {
  const signal = status & 0x7f;
  if (signal === 0) return { exitCode: (status >> 8) & 0xff, signal: null };
  return { exitCode: null, signal: nameOf(constants.signals, signal) ?? `SIG${signal}` };
}
