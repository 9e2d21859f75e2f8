import * as z from 'zod';
import { explainIssue } from './explain-issue.ts';
import type { JsonFile } from './json-file.ts';
import { isObject, type JsonObject, ownValue, valueAt } from './json-object.ts';
import type { Environment } from './paths.ts';
import type { Conflict, Section } from './section.ts';
import { SettingsError } from './settings-error.ts';

/** All the sections as one. */
export interface Layout<Settings> extends Required<Section> {
  schema: z.ZodType<Settings>;
  findConflict(settings: Settings): Conflict | undefined;
}

/** The settings that the files make, lowest layer first, under the overriding variables. Each file must be valid alone. */
export function mergeLayers<Settings>(
  layout: Layout<Settings>,
  files: readonly JsonFile[],
  variables: Environment,
): Settings {
  const faultAt = ({ path, cause }: Conflict): Error =>
    (files.findLast((file) => file.has(path)) ?? files.at(-1))?.faultAt(path, cause) ?? new Error(cause);
  checkNulls(files);
  const merged = mergeData(layout, files);
  const parsed = layout.schema.safeParse({ ...merged, ...readOverrides(layout, variables) }, { jitless: true });
  if (!parsed.success) throw faultAt(explainIssue(parsed.error.issues, layout.schema));
  const conflict = layout.findConflict(parsed.data);
  if (conflict) throw faultAt(conflict);
  return parsed.data;
}

/** What the files say together, as it is written. */
export function mergeData({ addUp = [] }: Section, files: readonly JsonFile[]): JsonObject {
  return files.reduce((lower, file) => merge(lower, file.data, addUp), {});
}

/** Over a value of the layer below, `null` could mean to keep that value or to remove it. */
function checkNulls([lower, upper]: readonly JsonFile[]): void {
  const path = upper?.nulls.find((place) => valueAt(lower?.data, place) !== undefined);
  if (!upper || !path) return;
  const cause = `${path.join('.')}: null cannot remove what settings.json sets; give a value, or leave it out`;
  throw upper.faultAt(path, cause);
}

function merge(lower: JsonObject, upper: JsonObject, addUp: readonly string[], prefix = ''): JsonObject {
  const merged = { ...lower };
  for (const [key, value] of Object.entries(upper)) {
    const below = ownValue(lower, key);
    if (addUp.includes(prefix + key)) merged[key] = [below ?? [], value].flat();
    else if (isObject(below) && isObject(value)) merged[key] = merge(below, value, addUp, `${prefix}${key}.`);
    else merged[key] = value;
  }
  return merged;
}

function readOverrides({ shape, overrides }: Section, variables: Environment): JsonObject {
  const values: JsonObject = {};
  for (const [variable, key] of Object.entries(overrides ?? {})) {
    const schema = shape[key];
    if (!variables[variable] || !schema) continue;
    const parsed = z.safeParse(schema, variables[variable], { reportInput: true });
    if (!parsed.success) {
      const { cause } = explainIssue(parsed.error.issues, schema);
      throw new SettingsError({ file: `${variable} (in .env or the shell)`, line: undefined, cause });
    }
    values[key] = parsed.data;
  }
  return values;
}
