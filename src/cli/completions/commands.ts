import type { CommandSpec } from '../command-spec.ts';

export const COMPLETIONS = {
  name: 'completions',
  args: '<bash|zsh|fish>',
  summary: 'print tab completion for a shell',
  examples: ['completions bash', 'completions fish > ~/.config/fish/conf.d/aexec.fish'],
  json: false,
} as const satisfies CommandSpec;
