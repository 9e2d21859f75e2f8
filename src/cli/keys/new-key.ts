import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { loadSettingsContext } from '../../base/config/context.ts';
import { DAY_MS, parseDuration } from '../../base/config/units.ts';
import { ApiError } from '../../base/errors/api-error.ts';
import { closest } from '../../base/errors/closest.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { type KeyRequest, refuseHosts } from '../../core/keys/key-file.ts';
import { compileKeyRules } from '../../core/keys/scope.ts';
import { RuleError } from '../../core/policy/compile.ts';
import { parseSelector } from '../../features/fleet/selector.ts';
import { openSettings } from '../../server/settings/load.ts';
import type { CliContext } from '../context.ts';
import type { SharedOptions } from '../spec-types.ts';
import type { KEY_OPTIONS } from './commands.ts';

/** `keys.json` takes only years of four digits. */
const LONGEST_LIFE_MS = 100 * 365 * DAY_MS;

/** Checks the flags before anything is written: one bad entry in `keys.json` would void every named key. */
export function requestKey(
  context: CliContext,
  name: string,
  { allow, task, files, hosts, expires, workspace }: SharedOptions<typeof KEY_OPTIONS> & { workspace?: unknown },
): KeyRequest {
  if (workspace !== undefined) refuseHosts({ hosts });
  const rules = allow && [...new Set(allow.map((rule) => rule.trim()))];
  try {
    compileKeyRules(name, rules ?? []);
  } catch (error) {
    throw error instanceof RuleError ? new OperatorError(`No key was made: ${error.message}`) : error;
  }
  const tasks = task && [...new Set(task.map(taskGlob))];
  const expiresAt = expires === undefined ? undefined : expiryAfter(expires);
  // A host has entries of its own, which this machine does not know.
  const areas = files && (hosts === undefined ? fileAreas(context, files) : [...new Set(files)]);
  return { name, allow: rules, tasks, files: areas, hosts: hosts === undefined ? hosts : selector(hosts), expiresAt };
}

function selector(text: string): string {
  try {
    return parseSelector(text).text;
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    throw new OperatorError(`No key was made: in --hosts, ${error.message}. ${error.options.hint}`);
  }
}

/** A misspelt name would grant nothing today, and whatever gets that name later. */
function fileAreas({ shell, paths }: CliContext, names: readonly string[]): string[] {
  const { settings } = openSettings(loadSettingsContext(shell)).current;
  const known = Object.keys(settings.files);
  const unknown = names.find((name) => !known.includes(name));
  if (unknown === undefined) return [...new Set(names)];
  const meant = closest(unknown, known);
  const next = meant ? `Did you mean "${meant}"?` : `Add it to ${paths.settingsFile}`;
  throw new OperatorError(`--files is "${unknown}", but "files" has no such entry. ${next}`);
}

export function requireConfigFolder({ paths, cli }: CliContext): void {
  const folder = dirname(paths.keysFile);
  if (!existsSync(folder)) throw new OperatorError(`There is no ${folder}. Run: ${cli} setup`);
}

function taskGlob(text: string): string {
  if (/^[\w.*?{},[\]-]{1,200}$/.test(text)) return text;
  throw new OperatorError(`--task is ${JSON.stringify(text)}. Give a task's name, or a glob such as 'deploy-*'.`);
}

function expiryAfter(duration: string): string {
  const ms = parseDuration(duration);
  if (ms && ms <= LONGEST_LIFE_MS) return new Date(Date.now() + ms).toISOString();
  throw new OperatorError(
    `--expires is ${JSON.stringify(duration)}. Give a duration such as 30m, 2h or 7d, above 0 and up to 100 years.`,
  );
}
