import type { CommandSpec } from '../command-spec.ts';

export const TUI = {
  name: 'tui',
  summary: 'watch runs, answer requests and run tasks on one screen',
  examples: ['tui'],
  json: false,
} as const satisfies CommandSpec;
