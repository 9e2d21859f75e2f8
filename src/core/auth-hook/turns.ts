const MOST_AT_ONCE = 16;
const MOST_WAITING_OF_A_KEY = 256;

interface Turn {
  keyId: string;
  begin(): void;
}

/** Bounds how many hooks run at once. With several keys, one key's slow requests leave room for the others'. */
export class Turns {
  readonly #shareOf: (limit: number) => number;
  readonly #running = new Set<Turn>();
  readonly #waiting = new Set<Turn>();

  constructor(shareOf: (limit: number) => number) {
    this.#shareOf = shareOf;
  }

  /** Resolves to the function that ends the turn, or to undefined if none came within `patienceMs`. */
  async take(keyId: string, patienceMs: number): Promise<(() => void) | undefined> {
    if (countOf(this.#waiting, keyId) >= MOST_WAITING_OF_A_KEY) return undefined;
    return new Promise((resolve) => {
      const timer = setTimeout(() => {
        this.#waiting.delete(turn);
        resolve(undefined);
      }, patienceMs);
      const end = (): void => {
        this.#running.delete(turn);
        this.#advance();
      };
      const begin = (): void => {
        clearTimeout(timer);
        resolve(end);
      };
      const turn: Turn = { keyId, begin };
      this.#waiting.add(turn);
      this.#advance();
    });
  }

  #advance(): void {
    const share = this.#shareOf(MOST_AT_ONCE);
    for (const turn of this.#waiting) {
      if (this.#running.size >= MOST_AT_ONCE) return;
      if (countOf(this.#running, turn.keyId) >= share) continue;
      this.#waiting.delete(turn);
      this.#running.add(turn);
      turn.begin();
    }
  }
}

function countOf(turns: ReadonlySet<Turn>, keyId: string): number {
  return [...turns].filter((turn) => turn.keyId === keyId).length;
}
