import { micromatch } from '../../base/system/glob-library.ts';
import type { EnvSetting } from '../policy/rule-schema.ts';

const BASE_NAMES = /^(?:PATH|HOME|USER|LOGNAME|SHELL|LANG|TZ|TMPDIR|PYTHONUNBUFFERED|LC_.*|XDG_.*)$/;
export const KEY_NAMES: readonly string[] = ['API_KEY', 'AGENT_EXEC_API_KEY'];
/** Python holds back what it prints to a pipe, so nobody could wait for it, and a kill would lose it. */
const DEFAULTS = { PYTHONUNBUFFERED: '1' };

export function isBasicVariable(name: string): boolean {
  return name === 'PWD' || BASE_NAMES.test(name);
}

/** A child's whole environment. A later setting overrides an earlier one, and none can let a secret through. */
export function buildEnvironment(
  parent: Readonly<Record<string, string | undefined>>,
  settings: readonly EnvSetting[],
  isSecret: (value: string) => boolean,
  cwd?: string,
  inherited = BASE_NAMES,
): Record<string, string> {
  const variables = new Map<string, string>(Object.entries(DEFAULTS));
  const add = (name: string, value: string | undefined): void => {
    if (value !== undefined && !KEY_NAMES.includes(name) && !isSecret(value)) variables.set(name, value);
  };
  add('PWD', cwd);
  // The server's own PWD would name the wrong folder.
  const names = Object.keys(parent).filter((name) => name !== 'PWD');
  for (const name of names) if (inherited.test(name)) add(name, parent[name]);
  for (const { pass = [], secret = [], set = {} } of settings) {
    for (const name of [...matchNames(names, pass), ...matchNames(names, secret)]) add(name, parent[name]);
    for (const [name, value] of Object.entries(set)) add(name, value);
  }
  return Object.fromEntries(variables);
}

/** The values in an environment that these settings call secret. Blanks around one are no part of the secret. */
export function secretValues(
  env: Readonly<Record<string, string | undefined>>,
  settings: readonly EnvSetting[],
): string[] {
  const names = settings.flatMap(({ secret }) => (secret ? matchNames(Object.keys(env), secret) : []));
  return [...new Set(names.flatMap((name) => env[name]?.trim() || []))];
}

/** A glob that starts with `!` is an exception. Given only those, micromatch would pass every other name. */
function matchNames(names: string[], globs: readonly string[]): string[] {
  const wanted = globs.filter((glob) => glob !== '' && !glob.startsWith('!'));
  if (wanted.length === 0) return [];
  const exceptions = globs.filter((glob) => glob.length > 1 && glob.startsWith('!')).map((glob) => glob.slice(1));
  return micromatch()(names, wanted, { ignore: exceptions });
}
