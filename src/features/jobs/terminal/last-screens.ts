import type { TerminalSize } from '../../../core/process/launcher.ts';
import { LogFile } from '../output/log-file.ts';
import type { ScreenState } from './screen-messages.ts';
import { readSavedScreen, saveScreen } from './stored-screen.ts';

/** The screens of jobs that no supervisor runs. */
export class LastScreens {
  /** One is drawn at a time, since each takes a thread. */
  #turn: Promise<unknown> = Promise.resolve();

  /** A supervisor that was killed has saved none. The end of the log then stands in. */
  async of(folder: string, size: TerminalSize, hasEnded: boolean): Promise<ScreenState> {
    const saved = readSavedScreen(folder);
    if (saved) return saved;
    const drawn = this.#turn.then(() => readSavedScreen(folder) ?? drawFromLog(folder, size, hasEnded));
    this.#turn = drawn.catch(() => {});
    return drawn;
  }
}

async function drawFromLog(folder: string, size: TerminalSize, hasEnded: boolean): Promise<ScreenState> {
  const { MAX_BACKLOG_BYTES, Screen } = await import('./screen.ts');
  const log = new LogFile(folder, 'stdout');
  const from = Math.max(log.start, log.end - MAX_BACKLOG_BYTES);
  const screen = new Screen(size, from);
  if (log.end > from) screen.write(log.read(from, MAX_BACKLOG_BYTES));
  const state = await screen.close();
  if (hasEnded) saveScreen(folder, state);
  return state;
}
