import type { SettingsContext } from '../../base/config/context.ts';
import type { ServerStatus } from '../control/status.ts';
import type { HttpParts } from '../http/parts.ts';

export interface ConsoleParts extends HttpParts {
  context: SettingsContext;
  startFolder: string;
  status(): ServerStatus;
}

/** Where the console's own errors point. No guide covers it, since no agent can use it. */
export const CONSOLE_GUIDE = '/SKILL.md';
