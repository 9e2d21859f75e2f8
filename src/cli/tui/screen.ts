import { writeSync } from 'node:fs';
import { parseKey, StdinBuffer } from './pi-tui.ts';
import { paintRow, type Row } from './rows.ts';

/** The alternate screen, no cursor, no wrapping, and marks around a paste. */
const TAKE = '\x1b[?1049h\x1b[?25l\x1b[?7l\x1b[?2004h';
const GIVE_BACK = '\x1b[0m\x1b[?2004l\x1b[?7h\x1b[?25h\x1b[?1049l';
const ENDING_SIGNALS = ['SIGTERM', 'SIGHUP', 'SIGINT', 'SIGQUIT'] as const;
/** A slow link may deliver an arrow key's bytes apart, and the first of them is Escape. */
const ESCAPE_WAIT_MS = 50;
/** What tmux, screen, PuTTY and the Linux console send for these keys. `parseKey` has no name for either. */
const VT220_KEYS = new Map([
  ['\x1b[1~', 'home'],
  ['\x1b[4~', 'end'],
]);

export interface Key {
  /** Such as `y`, `up` or `ctrl+c`. */
  name: string;
  bytes: string;
}

export interface ScreenEvents {
  onKey(key: Key): void;
  onPaste(text: string): void;
  /** All must be drawn again. */
  onLost(): void;
}

/** Holds the operator's terminal, and gives it back however the process ends. */
export class Screen {
  readonly #events: ScreenEvents;
  readonly #hasColour: boolean;
  #drawn: string[] = [];
  #isHeld = false;

  constructor(events: ScreenEvents, hasColour: boolean) {
    this.#events = events;
    this.#hasColour = hasColour;
  }

  get size(): { width: number; height: number } {
    return { width: process.stdout.columns || 80, height: process.stdout.rows || 24 };
  }

  open(): void {
    // Node.js prints an uncaught error after this event, so that stays readable.
    process.on('exit', () => this.giveBack());
    for (const signal of ENDING_SIGNALS) process.on(signal, () => this.#endBy(signal));
    process.on('SIGTSTP', this.#onStopSignal).on('SIGCONT', () => this.#take());
    const hangUp = (): void => this.#endBy('SIGHUP');
    process.stdout.prependListener('error', hangUp).on('resize', () => this.#forget());

    const keys = new StdinBuffer({ timeout: ESCAPE_WAIT_MS });
    keys.on('paste', (text) => this.#events.onPaste(text));
    keys.on('data', (bytes) => {
      const name = parseKey(bytes) ?? VT220_KEYS.get(bytes) ?? '';
      // To the whole group, as the terminal would send it.
      if (name === 'ctrl+z') this.#suspend(0);
      else if (name === 'ctrl+l') this.#forget();
      else this.#events.onKey({ name, bytes });
    });
    process.stdin.setEncoding('utf8').on('end', hangUp).on('error', hangUp);
    process.stdin.on('data', (text: string) => keys.process(text));
    this.#take();
  }

  /** Sends only the rows that have changed. */
  draw(rows: readonly Row[]): void {
    if (!this.#isHeld) return;
    const { width, height } = this.size;
    const lines = Array.from({ length: height }, (_, index) => paintRow(rows[index] ?? [], width, this.#hasColour));
    const changes = lines.map((line, index) => (line === this.#drawn[index] ? '' : `\x1b[${index + 1}H\x1b[2K${line}`));
    this.#drawn = lines;
    if (changes.some(Boolean)) process.stdout.write(changes.join(''));
  }

  giveBack(): void {
    if (!this.#isHeld) return;
    this.#isHeld = false;
    try {
      writeSync(process.stdout.fd, GIVE_BACK);
      process.stdin.setRawMode(false);
    } catch {
      // The terminal has gone.
    }
  }

  #take(): void {
    // After a stop the shell has set its own modes, though Node.js believes that ours still hold.
    process.stdin.setRawMode(false).setRawMode(true);
    if (!this.#isHeld) process.stdout.write(TAKE);
    this.#isHeld = true;
    // A stopped process hears of no resize.
    process.kill(process.pid, 'SIGWINCH');
    this.#forget();
  }

  #forget(): void {
    this.#drawn = [];
    this.#events.onLost();
  }

  readonly #onStopSignal = (): void => this.#suspend(process.pid);

  #suspend(target: number): void {
    this.giveBack();
    process.off('SIGTSTP', this.#onStopSignal);
    // This returns after `fg`, or at once if no shell could continue us.
    process.kill(target, 'SIGTSTP');
    process.on('SIGTSTP', this.#onStopSignal);
    this.#take();
  }

  #endBy(signal: NodeJS.Signals): void {
    this.giveBack();
    process.removeAllListeners(signal).kill(process.pid, signal);
  }
}
