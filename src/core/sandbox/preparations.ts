// The gate decides without waiting, so that nothing changes between its verdict and the launch. What takes time to set
// up, such as a private network, therefore ends the attempt, and the command is judged anew once that is done.

/** Thrown in place of a launch. It is no refusal. */
export class SandboxNotReady extends Error {
  override readonly name = 'SandboxNotReady';
  /** Settles when another attempt is due, and never rejects. */
  readonly ready: Promise<void>;

  constructor(ready: Promise<void>) {
    super('the sandbox is still being set up');
    this.ready = ready;
  }
}

/** Repeats `attempt` until nothing that it needs is still being set up. */
export async function whenReady<Result>(attempt: () => Result): Promise<Result> {
  for (;;) {
    try {
      return attempt();
    } catch (error) {
      if (!(error instanceof SandboxNotReady)) throw error;
      await error.ready;
    }
  }
}

type Preparation<Value> = { pending: Promise<void> } | { value: Value } | { failure: unknown };

/** Things that are made once each, and take time to make. */
export class Preparations<Value> {
  readonly #all = new Map<string, Preparation<Value>>();

  /** It throws `SandboxNotReady` until `make` has settled. A failure is thrown once, and the next call starts over. */
  get(key: string, make: () => Promise<Value>): Value {
    const preparation = this.#all.get(key) ?? this.#start(key, make);
    if ('value' in preparation) return preparation.value;
    if ('pending' in preparation) throw new SandboxNotReady(preparation.pending);
    this.#all.delete(key);
    throw preparation.failure;
  }

  /** The next `get` makes it anew. */
  forget(key: string): void {
    this.#all.delete(key);
  }

  /** All that has been made, once what is under way has settled. */
  async settled(): Promise<Value[]> {
    await Promise.all([...this.#all.values()].map((preparation) => 'pending' in preparation && preparation.pending));
    return [...this.#all.values()].flatMap((preparation) => ('value' in preparation ? [preparation.value] : []));
  }

  #start(key: string, make: () => Promise<Value>): Preparation<Value> {
    const pending = make().then(
      (value) => void this.#all.set(key, { value }),
      (failure) => void this.#all.set(key, { failure }),
    );
    this.#all.set(key, { pending });
    return { pending };
  }
}
