// What the operator is told of the layers: which one gives a value, and when a change holds.

import type { SettingsContext } from '../../../base/config/context.ts';
import type { JsonFile, JsonPath } from '../../../base/config/json-file.ts';
import { isObject } from '../../../base/config/json-object.ts';
import { mergeData } from '../../../base/config/layers.ts';
import { SETTINGS_LAYOUT } from '../../../server/settings/schema.ts';

export function writtenIn(files: readonly JsonFile[]): unknown {
  return mergeData(SETTINGS_LAYOUT, files);
}

/** The variable of `.env` or the shell that wins over every file. */
export function overridingVariable({ variables }: SettingsContext, [key]: JsonPath): string | undefined {
  return Object.entries(SETTINGS_LAYOUT.overrides).find(([name, setting]) => setting === key && variables[name])?.[0];
}

/** Whether the local file replaces whatever `settings.json` has at this place. */
export function isShadowed(local: JsonFile | undefined, path: JsonPath): boolean {
  let value: unknown = local?.data;
  for (const [depth, step] of path.entries()) {
    value = isObject(value) && Object.hasOwn(value, step) ? value[step] : undefined;
    if (value === undefined || SETTINGS_LAYOUT.addUp.includes(path.slice(0, depth + 1).join('.'))) return false;
    if (!isObject(value)) return true;
  }
  return false;
}

export function needsRestart([key]: JsonPath): boolean {
  return [...SETTINGS_LAYOUT.startOnly, 'plugins'].includes(String(key));
}
