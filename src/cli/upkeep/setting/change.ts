import { existsSync } from 'node:fs';
import { loadSettingsContext, type SettingsContext } from '../../../base/config/context.ts';
import type { JsonFile, JsonPath } from '../../../base/config/json-file.ts';
import { parseJson } from '../../../base/config/json-object.ts';
import type { SettingsDraft } from '../../../base/config/settings-draft.ts';
import { OperatorError } from '../../../base/errors/operator-error.ts';
import { visible } from '../../../base/log/visible.ts';
import { editLayer } from '../../../server/settings/edit.ts';
import { openUserFiles } from '../../../server/settings/load.ts';
import type { CliContext } from '../../context.ts';
import type { Handler } from '../../handler.ts';
import type { CONFIG_SET, CONFIG_UNSET } from '../commands.ts';
import { isShadowed, needsRestart, overridingVariable } from './layers.ts';
import { resolvePath, spellPath } from './path.ts';

interface Target {
  context: SettingsContext;
  file: JsonFile;
  /** The other file, if there is one. */
  other: JsonFile | undefined;
}

const setValue: Handler<typeof CONFIG_SET> = async (cliContext, { local = false }, [name, text]) => {
  const target = openTarget(cliContext, local);
  const { context, file, other } = target;
  const path = resolvePath(name, file.data);
  if (!local && isShadowed(other, path))
    throw new OperatorError(`${other?.path} sets ${spellPath(path)}, and wins. To change it there, add --local.`);
  const changed = await editLayer(context, file.path, (draft, judge) => {
    const before = draft.file;
    setFirstValid(draft, path, readingsOf(text), judge);
    refuseNote(draft, path);
    return draft.file.text !== before.text;
  });
  return report(cliContext, target, path, changed, changed ? 'Set' : 'No change to');
};

const unsetValue: Handler<typeof CONFIG_UNSET> = async (cliContext, { local = false }, [name]) => {
  const target = openTarget(cliContext, local);
  const { context, file, other } = target;
  // A key that the settings do not know can be removed too, since that mends them.
  const path = resolvePath(name, file.data, { takesStray: true });
  const [parent, last] = [path.slice(0, -1), path.at(-1)];
  const changed = await editLayer(context, file.path, (draft) => {
    if (!draft.file.has(path)) return false;
    if (typeof last === 'number') draft.removeItem(parent, last);
    else draft.removeProperty(parent, String(last));
    return true;
  });
  if (other?.has(path)) cliContext.terminal.warn(`${other.path} still sets ${spellPath(path)}.`);
  return report(cliContext, target, path, changed, changed ? 'Removed' : 'There was no');
};

export const set = { run: setValue };
export const unset = { run: unsetValue };

function openTarget({ shell, paths }: CliContext, isLocal: boolean): Target {
  if (isLocal && !existsSync(paths.localSettingsFile))
    throw new OperatorError(`There is no ${paths.localSettingsFile}. Create it with {} in it, or leave out --local.`);
  const context = loadSettingsContext(shell);
  const files = openUserFiles(context);
  const [file, other] = isLocal ? files.reverse() : files;
  return { context, file: file as JsonFile, other };
}

/** What a typed value may mean, the likelier first: 8080 is a number, unless the setting takes only text. */
function readingsOf(text: string): unknown[] {
  const json = parseJson(text);
  const isStructure = /^\s*(\[\s*(["[\]{]|$)|\{\s*("|\}|$))/.test(text);
  if (json === undefined && isStructure)
    throw new OperatorError(`The value starts like JSON, but is not valid. Write it like '["a", "b"]' or '{"a": 1}'.`);
  // The shell takes the quotes out of ["a","b"], and the rest must not pass for one rule or one name.
  if (json === undefined && /^(\[.*\]|\{[^{].*\})$/s.test(text))
    throw new OperatorError(`The value has no quotes inside its brackets. Put JSON in single quotes: '["a", "b"]'.`);
  if (json === undefined) return [text];
  return typeof json === 'number' || typeof json === 'boolean' ? [json, text] : [json];
}

function setFirstValid(
  draft: SettingsDraft,
  path: JsonPath,
  [value, ...others]: unknown[],
  judge: () => unknown,
): void {
  const before = draft.file;
  try {
    draft.set(path, value);
    judge();
  } catch (error) {
    if (others.length === 0) throw error;
    draft.file = before;
    setFirstValid(draft, path, others, judge);
  }
}

/** Only some places take a name that starts with `_` or `$`. Elsewhere it would be written, and have no effect. */
function refuseNote(draft: SettingsDraft, path: JsonPath): void {
  const at = path.findIndex((step) => /^[_$]/.test(String(step)));
  const place = path.slice(0, at + 1);
  if (at < 0 || draft.get(place) !== undefined) return;
  throw new OperatorError(
    `Nothing was changed: ${spellPath(place)} is a note. Start its name with a letter or a digit.`,
  );
}

function report(
  { terminal, cli }: CliContext,
  target: Target,
  path: JsonPath,
  changed: boolean,
  verb: string,
): undefined {
  const file = target.file.path;
  const overriddenBy = overridingVariable(target.context, path);
  if (overriddenBy) terminal.warn(`${overriddenBy}, in .env or the shell, wins over this setting.`);
  const restart = changed && needsRestart(path);
  terminal.report({ ok: true, name: path.join('.'), file, changed, needsRestart: restart, overriddenBy }, () => [
    `${verb} ${spellPath(path)} in ${visible(file)}.`,
    restart && `A running server takes it up only after: ${cli} restart`,
  ]);
}
