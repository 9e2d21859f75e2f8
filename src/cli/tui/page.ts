import type { CliContext } from '../context.ts';
import type { ApiClient } from '../jobs/client.ts';
import type { LiveState } from './live-state.ts';
import type { Question } from './questions.ts';
import type { Look, Row } from './rows.ts';

/** What a key does. The foot of the screen lists each one that has a `hint`. */
export interface Action {
  keys: readonly string[];
  hint?: readonly [keys: string, meaning: string];
  run(): void;
}

export interface Page {
  /** Fetches what it shows. It is called again and again while the page is in front. */
  refresh?(): Promise<void>;
  /** At most `height` rows. */
  draw(width: number, height: number): Row[];
  /** What it drew last has reached the screen. Returns whether that gives it other keys. */
  onShown?(): boolean;
  actions(): Action[];
}

export interface Notice {
  text: string;
  look: Look;
}

/** What a page may ask of the program around it. */
export interface Desk {
  context: CliContext;
  client: ApiClient;
  live: LiveState;
  /** Puts a page in front, until Escape. */
  open(page: Page): void;
  close(page: Page): void;
  isInFront(page: Page): boolean;
  ask(question: Question): void;
  tell(notice: Notice): void;
  /** Shows `meanwhile`, and then how the work ended. */
  perform(meanwhile: string, work: () => Promise<Notice | string>): void;
}

export function action(key: string, meaning: string, run: () => void): Action {
  return { keys: [key], hint: [key, meaning], run };
}
