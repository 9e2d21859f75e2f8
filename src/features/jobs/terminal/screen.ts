// Invariants: the log never waits for the screen, and no output can cost more than one thread with a bounded heap.
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { TerminalSize } from '../../../core/process/launcher.ts';
import type { ScreenState, Step, StepResult } from './screen-messages.ts';

/** Of output that comes faster than it can be drawn, only this much of the newest is drawn. */
export const MAX_BACKLOG_BYTES = 2 ** 20;
/** An emulator that needs more than this for one backlog, or more memory, is replaced by a blank one. */
const STEP_LIMIT_MS = 10_000;
const RESOURCE_LIMITS = { maxOldGenerationSizeMb: 96, maxYoungGenerationSizeMb: 4 };

/** What a terminal would show of a stream of output. */
export class Screen {
  readonly #onAnswer: (text: string) => void;
  #size: TerminalSize;
  #state: ScreenState;
  #emulator: Worker | undefined;
  #backlog: Buffer[] = [];
  #backlogBytes = 0;
  #offset: number;
  /** Settles once all that has been written so far is drawn. Never rejects. */
  #drawn: Promise<void> = Promise.resolve();
  #isStepDue = false;

  /** `offset` is where in the log its output begins. */
  constructor(size: TerminalSize, offset: number, onAnswer: (text: string) => void = () => {}) {
    this.#size = size;
    this.#offset = offset;
    this.#onAnswer = onAnswer;
    this.#state = blank(size, offset);
  }

  write(chunk: Buffer): void {
    this.#backlog.push(chunk);
    this.#backlogBytes += chunk.length;
    this.#offset += chunk.length;
    while (this.#backlogBytes > MAX_BACKLOG_BYTES) this.#backlogBytes -= this.#backlog.shift()?.length ?? 0;
    this.#drawSoon();
  }

  resize(size: TerminalSize): void {
    this.#size = size;
    this.#drawSoon();
  }

  /** With all the output so far, unless drawing that takes longer than `patienceMs`. */
  async read(patienceMs: number): Promise<ScreenState> {
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, patienceMs);
      this.#drawn.then(resolve).then(() => clearTimeout(timer));
    });
    return this.#state;
  }

  /** The last screen. Nothing may be written after this. */
  async close(): Promise<ScreenState> {
    await this.#drawn;
    this.#dropEmulator();
    return this.#state;
  }

  #drawSoon(): void {
    if (this.#isStepDue) return;
    this.#isStepDue = true;
    this.#drawn = this.#drawn.then(() => this.#draw());
  }

  async #draw(): Promise<void> {
    const step: Step = { size: this.#size, bytes: Buffer.concat(this.#backlog.splice(0)) };
    const offset = this.#offset;
    this.#backlogBytes = 0;
    this.#isStepDue = false;
    const tooLate = new AbortController();
    const timer = setTimeout(() => tooLate.abort(), STEP_LIMIT_MS);
    try {
      this.#emulator ??= startEmulator();
      this.#emulator.postMessage(step);
      const [{ picture, answers }] = (await once(this.#emulator, 'message', tooLate)) as [StepResult];
      this.#state = { ...picture, offset };
      if (answers) this.#onAnswer(answers);
    } catch {
      this.#dropEmulator();
      this.#state = { ...blank(step.size, offset), isReset: true };
    } finally {
      clearTimeout(timer);
    }
  }

  #dropEmulator(): void {
    void this.#emulator?.terminate();
    this.#emulator = undefined;
  }
}

function startEmulator(): Worker {
  // The build puts it beside this bundle.
  const script = new URL('emulator.cjs', import.meta.url);
  return new Worker(script, { resourceLimits: RESOURCE_LIMITS, execArgv: [] }).on('error', () => {});
}

function blank({ cols, rows }: TerminalSize, offset: number): ScreenState {
  return { cols, rows, text: '', cursor: { row: 1, col: 1 }, modes: [], offset };
}
