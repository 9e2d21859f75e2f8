import type { Readable } from 'node:stream';

export const MAX_DRAINED_PIPES = 128;
const REST_MS = 10;

type OutputPipe = Readable & { unref(): unknown };

/** Empties pipes that a finished command left to a descendant: closing them would kill it with SIGPIPE. */
export class PipeDrain {
  readonly #pipes = new Set<OutputPipe>();

  take(...pipes: OutputPipe[]): void {
    for (const pipe of pipes) {
      if (!pipe.destroyed && !this.#pipes.has(pipe)) this.#drain(pipe);
    }
    // Descriptors are finite, so the oldest pipes give way.
    for (const pipe of this.#pipes) {
      if (this.#pipes.size <= MAX_DRAINED_PIPES) break;
      this.#pipes.delete(pipe);
      pipe.destroy();
    }
  }

  #drain(pipe: OutputPipe): void {
    this.#pipes.add(pipe);
    pipe.on('close', () => this.#pipes.delete(pipe));
    pipe.on('error', () => {});
    // Resting after each chunk keeps a descendant that writes flat out from costing the server a core.
    pipe.on('data', () => {
      pipe.pause();
      setTimeout(() => pipe.resume(), REST_MS).unref();
    });
    pipe.unref();
    pipe.resume();
  }
}
