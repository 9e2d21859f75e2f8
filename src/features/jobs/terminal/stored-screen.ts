import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseObject } from '../../../base/config/json-object.ts';
import type { ScreenState } from './screen-messages.ts';

const SCREEN_FILE = 'screen.json';

/** Keeps a job's last screen in its folder. */
export function saveScreen(folder: string, state: ScreenState): void {
  try {
    writeFileSync(join(folder, SCREEN_FILE), JSON.stringify(state), { mode: 0o600 });
  } catch {
    // It can be drawn again from the log.
  }
}

export function readSavedScreen(folder: string): ScreenState | undefined {
  try {
    const state = parseObject(readFileSync(join(folder, SCREEN_FILE), 'utf8'));
    return typeof state?.text === 'string' ? (state as unknown as ScreenState) : undefined;
  } catch {
    return undefined;
  }
}
