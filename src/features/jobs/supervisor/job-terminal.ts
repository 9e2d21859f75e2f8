import type { Child, TerminalSize } from '../../../core/process/launcher.ts';
import { bytesOfKey } from '../terminal/keys.ts';
import { Screen } from '../terminal/screen.ts';
import { MODES, type ScreenState } from '../terminal/screen-messages.ts';
import { saveScreen } from '../terminal/stored-screen.ts';
import type { Input } from './protocol.ts';

/** How long a request waits for a screen that is behind. */
const PATIENCE_MS = 3000;
const END_OF_INPUT = '\x04';
/** A program that asks and never reads gets no more answers. */
const MAX_UNREAD_ANSWER_BYTES = 4096;

/** The far end of a job's terminal. It is in the supervisor, so a program's queries are answered while no server runs. */
export class JobTerminal {
  readonly #child: Child;
  readonly #screen: Screen;
  #isLineOpen = false;
  #isClosed = false;

  constructor(child: Child, size: TerminalSize) {
    this.#child = child;
    this.#screen = new Screen(size, 0, (answer) => {
      const { stdin } = child;
      if (stdin?.writable && stdin.writableLength < MAX_UNREAD_ANSWER_BYTES) stdin.write(answer);
    });
  }

  show(chunk: Buffer): void {
    this.#screen.write(chunk);
  }

  read(): Promise<ScreenState> {
    return this.#screen.read(PATIENCE_MS);
  }

  /** A terminal has no end of input, so `close` types Ctrl-D, and more can follow. */
  async type({ data, keys = [], close }: Input): Promise<void> {
    const dependsOnMode = keys.some((key) => bytesOfKey(key, true) !== bytesOfKey(key, false));
    const hasApplicationCursor = dependsOnMode && (await this.read()).modes.includes(MODES.applicationCursor);
    const typed = data + keys.map((key) => bytesOfKey(key, hasApplicationCursor) ?? '').join('');
    if (typed) this.#isLineOpen = !['\r', '\n', '\x03', END_OF_INPUT].includes(typed.slice(-1));
    // Within a line, the first Ctrl-D only hands that line over.
    const ending = close ? END_OF_INPUT.repeat(this.#isLineOpen ? 2 : 1) : '';
    if (close) this.#isLineOpen = false;
    this.#child.stdin?.write(typed + ending);
  }

  async resize(size: TerminalSize): Promise<void> {
    // What was printed for the old size is drawn in that size.
    await this.read();
    if (this.#isClosed) return;
    this.#screen.resize(size);
    this.#child.resize?.(size);
  }

  async close(folder: string): Promise<void> {
    this.#isClosed = true;
    saveScreen(folder, await this.#screen.close());
  }
}
