import { tooBusy } from './failures.ts';

/** For each host, between two probes. What the hub asked for, such as answers and pieces of streams, is not counted. */
export const ALLOWED = { hellos: 10, questions: 300, messages: 20_000, bytes: 64 * 2 ** 20 };
const MAX_OPEN_QUESTIONS = 64;
const MAX_OPEN_QUESTIONS_OF_HUB = 1024;

type Spent = Record<keyof typeof ALLOWED, number>;

/** What each host may make the hub do. It is kept by name, so a new session brings no new allowance. */
export class Allowances {
  readonly #spent = new Map<string, Spent>();
  readonly #openQuestions = new Map<string, number>();

  /** False once the host is over its allowance. */
  spend(host: string, what: keyof Spent, amount = 1): boolean {
    const spent = this.#spent.get(host) ?? { hellos: 0, questions: 0, messages: 0, bytes: 0 };
    this.#spent.set(host, spent);
    spent[what] += amount;
    return spent[what] <= ALLOWED[what];
  }

  async answer(host: string, work: () => unknown): Promise<unknown> {
    if (!this.spend(host, 'questions') || this.#countOpen(host, 0) >= MAX_OPEN_QUESTIONS) {
      throw tooBusy('this host asks the hub too much at a time');
    }
    this.#countOpen(host, 1);
    try {
      return await work();
    } finally {
      this.#countOpen(host, -1);
    }
  }

  renew(): void {
    this.#spent.clear();
  }

  #countOpen(host: string, change: number): number {
    const open = (this.#openQuestions.get(host) ?? 0) + change;
    if (open > 0) this.#openQuestions.set(host, open);
    else this.#openQuestions.delete(host);
    return open;
  }
}

/** Bounds what a hub can make a host hold. A hub has one question open for each fleet run that is under way there. */
export class OpenQuestions {
  #count = 0;

  async answer(work: () => unknown): Promise<unknown> {
    if (this.#count >= MAX_OPEN_QUESTIONS_OF_HUB) throw tooBusy('the hub asks this host too much at a time');
    this.#count += 1;
    try {
      return await work();
    } finally {
      this.#count -= 1;
    }
  }
}
