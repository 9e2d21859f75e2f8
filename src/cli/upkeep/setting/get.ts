import { loadSettingsContext } from '../../../base/config/context.ts';
import { isObject, ownValue } from '../../../base/config/json-object.ts';
import { closest } from '../../../base/errors/closest.ts';
import { OperatorError } from '../../../base/errors/operator-error.ts';
import { visible } from '../../../base/log/visible.ts';
import { buildSnapshot, openUserFiles } from '../../../server/settings/load.ts';
import type { Handler } from '../../handler.ts';
import type { CONFIG_GET } from '../commands.ts';
import { overridingVariable, writtenIn } from './layers.ts';
import { masked } from './masked.ts';
import { childAt, resolvePath, spellPath } from './path.ts';

export const run: Handler<typeof CONFIG_GET> = async ({ terminal, shell }, _options, [name]) => {
  const context = loadSettingsContext(shell);
  const files = openUserFiles(context);
  const { settings } = buildSnapshot(context, files);
  const path = resolvePath(name, settings);
  requireNamedEntry(settings, path);
  const variable = overridingVariable(context, path);
  const asWritten = withWritten(settings, writtenIn(files));
  const found = (variable ? undefined : childAt(asWritten, path)) ?? childAt(settings, path);
  // One argument is a secret by the option before it, so its list is masked as a whole.
  const depth = path.at(-2) === 'args' ? -1 : path.length;
  const whole = depth < 0 ? childAt(settings, path.slice(0, depth)) : found;
  const shown = masked(whole, path.slice(0, depth), context.variables.API_KEY?.trim());
  const value = childAt(shown, path.slice(depth)) ?? null;
  const from = variable ?? files.findLast((file) => file.has(path))?.path ?? 'default';

  if (!terminal.json && value === null) terminal.note(`${spellPath(path)} is not set.`);
  if (!terminal.json && variable) terminal.note(`It comes from the variable ${variable}.`);
  const text = typeof value === 'string' ? [value] : JSON.stringify(value, null, 2).split('\n');
  terminal.report({ ok: true, name: path.join('.'), value, from }, () => (value === null ? [] : text.map(visible)));
  return undefined;
};

/** The defaults, under each value as the operator wrote it: "2h" says more than 7200000. */
function withWritten(read: unknown, written: unknown): unknown {
  if (!isObject(read) || !isObject(written)) return written ?? read;
  if (Object.keys(written).some((key) => !Object.hasOwn(read, key))) return written;
  return Object.fromEntries(
    Object.entries(read).map(([key, value]) => [key, withWritten(value, ownValue(written, key))]),
  );
}

/** Any name may stand under these, so a misspelt one would only seem not to be set. */
function requireNamedEntry(settings: unknown, [section = '', name]: readonly (string | number)[]): void {
  const entries = childAt(settings, [section]);
  if (name === undefined || !/^(tasks|notifiers|workspaces|files)$/.test(String(section)) || !isObject(entries)) return;
  if (Object.hasOwn(entries, name)) return;
  const meant = closest(String(name), Object.keys(entries));
  throw new OperatorError(
    `There is no ${spellPath([section, name])}.${meant ? ` Did you mean ${section}.${meant}?` : ''}`,
  );
}
