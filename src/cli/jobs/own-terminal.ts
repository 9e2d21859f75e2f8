import { once } from 'node:events';
import { constants } from 'node:os';
import type { TerminalSize } from '../../core/process/launcher.ts';
import { DEFAULT_SIZE, MAX_SIZE } from '../../features/jobs/terminal/sizes.ts';
import type { Session } from './client-command.ts';
import { DrawingCodes } from './drawing-codes.ts';

const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;

export function isAtTerminal({ printer }: Session): boolean {
  return Boolean(process.stdin.isTTY && process.stdout.isTTY) && printer.isForPeople;
}

/** A terminal that does not know its size says 0. */
export function ownSize(): TerminalSize {
  const { columns, rows } = process.stdout;
  return {
    cols: Math.max(2, Math.min(columns || DEFAULT_SIZE.cols, MAX_SIZE.cols)),
    rows: Math.min(rows || DEFAULT_SIZE.rows, MAX_SIZE.rows),
  };
}

/** The person's terminal, while it is lent to a job. However this process ends, it is given back. */
export class OwnTerminal {
  readonly #codes = new DrawingCodes();
  readonly #onKeys: (text: string) => void;
  readonly #onResize: () => void;
  #state: 'ours' | 'lent' | 'given back' = 'ours';

  constructor(onKeys: (text: string) => void, onResize: () => void) {
    this.#onKeys = onKeys;
    this.#onResize = onResize;
  }

  lend(): void {
    if (this.#state !== 'ours') return;
    this.#state = 'lent';
    process.on('exit', this.giveBack);
    for (const signal of ENDING_SIGNALS) process.prependListener(signal, this.#onSignal);
    process.stdin.setRawMode(true).setEncoding('utf8').on('data', this.#onKeys);
    process.stdout.on('resize', this.#onResize);
  }

  async draw(text: string): Promise<void> {
    if (this.#state !== 'lent') return;
    if (!process.stdout.write(this.#codes.filter(text))) await once(process.stdout, 'drain');
  }

  readonly giveBack = (): void => {
    const wasLent = this.#state === 'lent';
    this.#state = 'given back';
    if (!wasLent) return;
    for (const signal of ENDING_SIGNALS) process.off(signal, this.#onSignal);
    // After a hang-up there is no terminal left to restore.
    for (const stream of [process.stdin, process.stdout]) stream.on('error', () => {});
    process.stdout.off('resize', this.#onResize).write(`${this.#codes.reset()}\n`);
    process.stdin.off('data', this.#onKeys).setRawMode(false).pause();
  };

  readonly #onSignal = (signal: NodeJS.Signals): void => {
    this.giveBack();
    if (process.listenerCount(signal) === 0) process.exit(128 + constants.signals[signal]);
  };
}
