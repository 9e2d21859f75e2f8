import { setTimeout as sleep } from 'node:timers/promises';
import type { TerminalSize } from '../../core/process/launcher.ts';
import { type ApiClient, jobPath, readText } from './client.ts';
import { ClientError } from './client-error.ts';

/** Another server takes 600 requests a minute by default, and a held key repeats faster. */
const REMOTE_PAUSE_MS = 120;
const RETRY_MS = 1000;
/** Even with every character escaped, this fits in a request. */
const MAX_CHARACTERS = 8192;

/** Sends a person's keys and window size to a job: in order, and together if they come faster than requests go. */
export class Typist {
  readonly #client: ApiClient;
  readonly #id: string;
  readonly #unsent: string[] = [];
  #size: TerminalSize | undefined;
  #sending: Promise<void> | undefined;

  constructor(client: ApiClient, id: string) {
    this.#client = client;
    this.#id = id;
  }

  type(text: string): void {
    for (const character of text) this.#unsent.push(character);
    this.#send();
  }

  resize(size: TerminalSize): void {
    this.#size = size;
    this.#send();
  }

  /** Waits until all is sent, but no longer than `ms`. */
  async finish(ms: number): Promise<void> {
    await Promise.race([this.#sending, sleep(ms, undefined, { ref: false })]);
  }

  #send(): void {
    this.#sending ??= this.#sendAll().finally(() => {
      this.#sending = undefined;
    });
  }

  async #sendAll(): Promise<void> {
    while (this.#size || this.#unsent.length > 0) {
      const size = this.#size;
      this.#size = undefined;
      if (size) await this.#post('/resize', size);
      else await this.#post('/stdin', { data: this.#unsent.splice(0, MAX_CHARACTERS).join('') });
      if (!this.#client.isLocal) await sleep(REMOTE_PAUSE_MS);
    }
  }

  /** Only a 429 proves that nothing was written. After any other failure a repeat might type it twice. */
  async #post(action: string, body: object): Promise<void> {
    for (;;) {
      try {
        await readText(await this.#client.open({ method: 'POST', path: jobPath(this.#id, action), body }));
        return;
      } catch (error) {
        if (!(error instanceof ClientError) || error.details.status !== 429) return;
        await sleep(RETRY_MS, undefined, { ref: false });
      }
    }
  }
}
