import type { TerminalSize } from '../../../core/process/launcher.ts';

export const DEFAULT_SIZE: TerminalSize = { cols: 80, rows: 24 };
export const MAX_SIZE: TerminalSize = { cols: 500, rows: 200 };
