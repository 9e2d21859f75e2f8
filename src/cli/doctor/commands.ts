import { ALL_WARNINGS, type CommandSpec } from '../command-spec.ts';

export const DOCTOR = {
  name: 'doctor',
  summary: 'check the whole set-up, and say what to mend',
  examples: ['doctor'],
  options: [ALL_WARNINGS],
} as const satisfies CommandSpec;
