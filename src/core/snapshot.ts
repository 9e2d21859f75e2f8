import { realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import { explainIssue } from '../base/config/explain-issue.ts';
import type { Installation } from '../base/config/installation.ts';
import type { JsonFile, JsonPath } from '../base/config/json-file.ts';
import { isObject, type JsonObject } from '../base/config/json-object.ts';
import { type ConfigPaths, type Environment, expandHome } from '../base/config/paths.ts';
import { SettingsError } from '../base/config/settings-error.ts';
import { ADDITIVE_LISTS, ENVIRONMENT_OVERRIDES, type Settings, settingsSchema } from '../server/settings/schema.ts';
import { compilePolicy, type Policy, RuleError, type SourcedRule } from './policy/compile.ts';
import type { AllowRuleInput, AskRuleInput, EnvGrant, GuardRuleInput } from './policy/rule-schema.ts';

/** The rules that one file brings. */
export interface RuleLayer {
  /** `settings`, `local` or `plugin:<name>`. */
  source: string;
  file: Pick<JsonFile, 'faultAt'>;
  allow: readonly AllowRuleInput[];
  ask?: readonly AskRuleInput[];
  deny: readonly GuardRuleInput[];
  /** A plugin's holds only for the commands that its own rules let in. */
  env?: EnvGrant | undefined;
}

/** Everything that a decision needs from the settings, fixed at one moment. */
export interface Snapshot {
  settings: Settings;
  policy: Policy;
  /** The variables that a plugin grants to the commands that its rules let in. */
  envBySource: ReadonlyMap<string, EnvGrant>;
}

export interface SettingsContext {
  paths: ConfigPaths;
  installation: Installation;
  /** `.env` over the shell. */
  variables: Environment;
}

const DEFAULT_ALLOW_RULE = 'aexec --version';

/** `files` are the user's, lowest layer first. They choose the plugins, whose layers lie below them. */
export function buildSnapshot(
  context: SettingsContext,
  files: readonly JsonFile[],
  pluginLayersFor: (settings: Settings) => RuleLayer[] = () => [],
): Snapshot {
  const userLayers = files.map((file): RuleLayer => {
    const source = file.path === context.paths.settingsFile ? 'settings' : 'local';
    return { source, file, ...file.read(settingsSchema).exec };
  });
  checkNulls(files);
  const merged = files.reduce((lower, file) => merge(lower, file.data, ''), {});
  const settings = readMerged({ ...merged, ...readOverrides(context.variables) }, files);
  const pluginLayers = pluginLayersFor(settings);
  const policy = compileLayers(context, settings, [...userLayers.reverse(), ...pluginLayers]);
  const envBySource = new Map(pluginLayers.map(({ source, env = {} }) => [source, env]));
  return { settings, policy, envBySource };
}

/** Over a value of the layer below, `null` could mean to keep that value or to remove it. */
function checkNulls([lower, upper]: readonly JsonFile[]): void {
  const holdsValue = (path: JsonPath): boolean =>
    path.reduce<unknown>((value, key) => (isObject(value) ? value[key] : undefined), lower?.data) !== undefined;
  const path = upper?.nulls.find(holdsValue);
  if (!upper || !path) return;
  throw upper.faultAt(
    path,
    `${path.join('.')}: null cannot remove what settings.json sets; give a value, or leave it out`,
  );
}

/** Each layer is valid alone by now, so a fault here lies between them, or between two settings. */
function readMerged(data: JsonObject, files: readonly JsonFile[]): Settings {
  const faultAt = (path: JsonPath, cause: string): Error =>
    (files.findLast((file) => file.has(path)) ?? files.at(-1))?.faultAt(path, cause) ?? new Error(cause);
  const parsed = settingsSchema.safeParse(data, { jitless: true });
  if (!parsed.success) {
    const { path, cause } = explainIssue(parsed.error.issues, settingsSchema);
    throw faultAt(path, cause);
  }
  const { tasks, notifiers } = parsed.data;
  for (const [name, task] of Object.entries(tasks)) {
    for (const key of ['notifyOnFailure', 'notifyOnSuccess'] as const) {
      const unknown = task[key]?.find((id) => !Object.hasOwn(notifiers, id));
      if (unknown !== undefined)
        throw faultAt(['tasks', name, key], `tasks.${name}.${key}: no notifier is named "${unknown}"`);
    }
  }
  return parsed.data;
}

function merge(lower: JsonObject, upper: JsonObject, prefix: string): JsonObject {
  const merged = { ...lower };
  for (const [key, value] of Object.entries(upper)) {
    const below = Object.hasOwn(lower, key) ? lower[key] : undefined;
    if (ADDITIVE_LISTS.includes(prefix + key)) merged[key] = [below ?? [], value].flat();
    else merged[key] = isObject(below) && isObject(value) ? merge(below, value, `${prefix}${key}.`) : value;
  }
  return merged;
}

function readOverrides(variables: Environment): JsonObject {
  const overrides: JsonObject = {};
  for (const [variable, setting] of Object.entries(ENVIRONMENT_OVERRIDES)) {
    if (!variables[variable]) continue;
    const schema = settingsSchema.shape[setting];
    const parsed = schema.safeParse(variables[variable], { reportInput: true });
    if (!parsed.success) {
      const { cause } = explainIssue(parsed.error.issues, schema);
      throw new SettingsError({ file: `${variable} (in .env or the shell)`, line: undefined, cause });
    }
    overrides[setting] = parsed.data;
  }
  return overrides;
}

/** `layers` come in the order in which their allow rules are tried. */
function compileLayers({ paths, installation }: SettingsContext, settings: Settings, layers: RuleLayer[]): Policy {
  const gather = <T>(rulesOf: (layer: RuleLayer) => readonly T[]): SourcedRule<T>[] =>
    layers.flatMap((layer) => rulesOf(layer).map((input) => ({ input, source: layer.source })));
  try {
    return compilePolicy({
      allow: [...gather((layer) => layer.allow), { input: DEFAULT_ALLOW_RULE, source: 'default' }],
      ask: gather((layer) => layer.ask ?? []),
      deny: gather((layer) => layer.deny),
      builtinDeny: settings.exec.builtinDeny,
      home: paths.home,
      realHome: realFolder(paths.home),
      protectedFolders: [paths.folder, paths.backupsFolder],
      ownPrograms: [installation.bin],
      defaultCwd: settings.exec.cwd && resolve(expandHome(settings.exec.cwd, paths.home)),
    });
  } catch (error) {
    if (!(error instanceof RuleError)) throw error;
    const layer = layers.find(({ source }) => source === error.source);
    const rules: readonly unknown[] = layer?.[error.list] ?? [];
    throw layer?.file.faultAt(['exec', error.list, rules.indexOf(error.input)], error.message) ?? error;
  }
}

function realFolder(folder: string): string | undefined {
  try {
    return realpathSync.native(folder);
  } catch {
    return undefined;
  }
}
