import type { SettingsContext } from '../../base/config/context.ts';
import type { ServerOptions } from '../../base/config/server-options.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import type { ServerStatus } from '../../doors/control/status.ts';
import type { Settings } from '../../server/settings/schema.ts';
import type { CliContext } from '../context.ts';

export interface Finding {
  /** An error keeps commands from running, or lets in someone who should be kept out. */
  level: 'ok' | 'warning' | 'error';
  message: string;
  next?: string | undefined;
}

/** What the checks share. A part that could not be read is missing, and the checks that need it are left out. */
export interface Facts extends CliContext {
  settingsContext?: SettingsContext;
  options?: ServerOptions;
  snapshot?: Snapshot<Settings>;
  server?: ServerStatus | undefined;
}

export function ok(message: string): Finding {
  return { level: 'ok', message };
}

export function warning(message: string, next: string): Finding {
  return { level: 'warning', message, next };
}

export function error(message: string, next: string): Finding {
  return { level: 'error', message, next };
}

/** The findings that apply, or else that all is well. */
export function orElse(allIsWell: string, findings: readonly (Finding | false | undefined | null)[]): Finding[] {
  const found = findings.flatMap((finding) => finding || []);
  return found.length ? found : [ok(allIsWell)];
}
