import { LinkError } from './link.ts';

interface Waiting {
  resolve(body: unknown): void;
  reject(error: Error): void;
  timer: NodeJS.Timeout;
}

/** The questions of one session that wait for an answer, by the number of their frame. */
export class Questions {
  readonly #waiting = new Map<number, Waiting>();

  wait(id: number, peer: string, timeoutMs: number): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const giveUp = (): void => {
        this.take(id)?.reject(new LinkError('silent', `${peer} did not answer within ${timeoutMs} ms`));
      };
      this.#waiting.set(id, { resolve, reject, timer: setTimeout(giveUp, timeoutMs) });
    });
  }

  take(id: number): Waiting | undefined {
    const waiting = this.#waiting.get(id);
    this.#waiting.delete(id);
    clearTimeout(waiting?.timer);
    return waiting;
  }

  /** The other side certainly acts on no frame from `firstLost` on. */
  failAll(message: string, firstLost: number): void {
    for (const id of this.#waiting.keys()) {
      this.take(id)?.reject(new LinkError(id >= firstLost ? 'offline' : 'silent', message));
    }
  }
}
