import { DAY_MS, parseDuration } from '../../base/config/units.ts';
import { ApiError } from '../../base/errors/api-error.ts';
import { closest } from '../../base/errors/closest.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { type KeyRequest, refuseHosts } from '../../core/keys/key-file.ts';
import { compileKeyRules } from '../../core/keys/scope.ts';
import { RuleError } from '../../core/policy/compile.ts';
import { parseSelector } from '../fleet/selector.ts';

/** `keys.json` takes only years of four digits. */
const LONGEST_LIFE_MS = 100 * 365 * DAY_MS;

/** What the operator typed, as flags or into a form. */
export interface KeyWishes {
  allow?: readonly string[] | undefined;
  task?: readonly string[] | undefined;
  files?: readonly string[] | undefined;
  hosts?: string | undefined;
  expires?: string | undefined;
  /** Only whether there is one counts here. */
  workspace?: unknown;
}

export interface KeySurroundings {
  /** What the operator knows a field as, such as `--task`. */
  labelOf(field: 'task' | 'files' | 'hosts' | 'expires'): string;
  /** The names in the setting `files`. */
  areas(): string[];
  settingsFile: string;
}

/** Checks the wishes before anything is written: one bad entry in `keys.json` would void every named key. */
export function keyRequestOf(name: string, wishes: KeyWishes, around: KeySurroundings): KeyRequest {
  const { allow, task, files, hosts, expires, workspace } = wishes;
  const { labelOf } = around;
  if (workspace !== undefined) refuseHosts({ hosts });
  const rules = allow && [...new Set(allow.map((rule) => rule.trim()))];
  try {
    compileKeyRules(name, rules ?? []);
  } catch (error) {
    throw error instanceof RuleError ? new OperatorError(`No key was made: ${error.message}`) : error;
  }
  const tasks = task && [...new Set(task.map((text) => taskGlob(text, labelOf('task'))))];
  const expiresAt = expires === undefined ? undefined : expiryAfter(expires, labelOf('expires'));
  // A host has entries of its own, which this machine does not know.
  if (files && hosts === undefined) requireAreas(files, around);
  const reach = hosts === undefined ? hosts : selector(hosts, labelOf('hosts'));
  return { name, allow: rules, tasks, files: files && [...new Set(files)], hosts: reach, expiresAt };
}

function selector(text: string, label: string): string {
  try {
    return parseSelector(text).text;
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    throw new OperatorError(`No key was made: in ${label}, ${error.message}. ${error.options.hint}`);
  }
}

/** A misspelt name would grant nothing today, and whatever gets that name later. */
function requireAreas(names: readonly string[], { areas, labelOf, settingsFile }: KeySurroundings): void {
  const known = areas();
  const unknown = names.find((name) => !known.includes(name));
  if (unknown === undefined) return;
  const meant = closest(unknown, known);
  const next = meant ? `Did you mean "${meant}"?` : `Add it to ${settingsFile}`;
  throw new OperatorError(`${labelOf('files')} is "${unknown}", but "files" has no such entry. ${next}`);
}

function taskGlob(text: string, label: string): string {
  if (/^[\w.*?{},[\]-]{1,200}$/.test(text)) return text;
  throw new OperatorError(`${label} is ${JSON.stringify(text)}. Give a task's name, or a glob such as 'deploy-*'.`);
}

function expiryAfter(duration: string, label: string): string {
  const ms = parseDuration(duration);
  if (ms && ms <= LONGEST_LIFE_MS) return new Date(Date.now() + ms).toISOString();
  throw new OperatorError(
    `${label} is ${JSON.stringify(duration)}. Give a duration such as 30m, 2h or 7d, above 0 and up to 100 years.`,
  );
}
