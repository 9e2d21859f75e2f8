import type { Pulse, Topic } from '../../doors/console/shapes.ts';
import { OWN_NAME } from './base.ts';
import type { Client } from './client.ts';
import { readPulses } from './pulses.ts';

const RETRY_MS = [300, 1000, 2000, 3000];
/** A tab that hears nothing from the leader for this long takes its place. */
const LEADER_SILENCE_MS = 7000;

export type Connection = 'connecting' | 'live' | 'lost';

/** What the leading tab tells the others. The highest claim leads. */
interface Bulletin {
  claim: number;
  news: Pulse | 'claimed' | 'lost' | 'leaving';
}

/**
 * News of changes on the server. A browser has only six connections to a host, so one tab holds the stream for all:
 * the one that was last looked at.
 */
export class Live {
  connection: Connection = 'connecting';
  onConnection: (connection: Connection) => void = () => {};
  readonly #client: Client;
  readonly #tabs = new BroadcastChannel(OWN_NAME);
  readonly #listeners = new Set<{ topics: readonly Topic[]; listener: () => void }>();
  readonly #closed = new AbortController();
  #leading: AbortController | undefined;
  #claim = 0;
  #takeover: ReturnType<typeof setTimeout> | undefined;
  #clockAhead = 0;
  #hasGap = true;

  constructor(client: Client) {
    this.#client = client;
  }

  open(): void {
    const { signal } = this.#closed;
    this.#tabs.onmessage = ({ data }) => this.#hearTab(data);
    document.addEventListener('visibilitychange', () => document.hidden || this.#leading || this.#lead(), { signal });
    addEventListener('pagehide', () => this.#leading && this.#tell('leaving'), { signal });
    void this.#lead();
  }

  close(): void {
    if (this.#leading) this.#tell('leaving');
    this.#leading?.abort();
    this.#closed.abort();
    this.#tabs.close();
    clearTimeout(this.#takeover);
  }

  /** The server's time, since a phone's clock may be off by more than a request has left. */
  now(): number {
    return Date.now() + this.#clockAhead;
  }

  /** The listener is also called after any gap in the news. Returns the function that ends the subscription. */
  subscribe(topics: readonly Topic[], listener: () => void): () => void {
    const subscription = { topics, listener };
    this.#listeners.add(subscription);
    return () => this.#listeners.delete(subscription);
  }

  async #lead(): Promise<void> {
    clearTimeout(this.#takeover);
    this.#leading = new AbortController();
    const { signal } = this.#leading;
    this.#claim = Math.max(this.#claim + 1, Date.now()) + Math.random();
    const announce = (news: Bulletin['news']): void => {
      if (signal.aborted) return;
      this.#tell(news);
      this.#take(news);
    };
    announce('claimed');
    for (let failures = 0; !signal.aborted; failures++) {
      await readPulses(this.#client, signal, (pulse) => {
        failures = 0;
        announce(pulse);
      });
      announce('lost');
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS[failures] ?? RETRY_MS.at(-1)));
    }
  }

  #tell(news: Bulletin['news']): void {
    this.#tabs.postMessage({ claim: this.#claim, news } satisfies Bulletin);
  }

  #hearTab({ claim, news }: Bulletin): void {
    if (claim < this.#claim) return;
    this.#claim = claim;
    this.#leading?.abort();
    this.#leading = undefined;
    clearTimeout(this.#takeover);
    this.#takeover = setTimeout(() => this.#lead(), news === 'leaving' ? Math.random() * 300 : LEADER_SILENCE_MS);
    this.#take(news);
  }

  #take(news: Bulletin['news']): void {
    if (typeof news === 'string') {
      this.#hasGap = true;
      if (news === 'lost') this.#become('lost');
      return;
    }
    this.#clockAhead = news.now - Date.now();
    for (const { topics, listener } of [...this.#listeners]) {
      if (this.#hasGap || topics.some((topic) => news.topics.includes(topic))) listener();
    }
    this.#hasGap = false;
    this.#become('live');
  }

  #become(connection: Connection): void {
    if (connection === this.connection) return;
    this.connection = connection;
    this.onConnection(connection);
  }
}
