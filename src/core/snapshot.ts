import { realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import type { SettingsContext } from '../base/config/context.ts';
import type { JsonFile } from '../base/config/json-file.ts';
import { type ConfigPaths, configPaths, expandHome } from '../base/config/paths.ts';
import type { NamedTask } from './gate/tasks.ts';
import { compilePolicy, type Policy, RuleError, type SourcedRule } from './policy/compile.ts';
import type { AllowRuleInput, AskRuleInput, EnvSetting, GuardRuleInput } from './policy/rule-schema.ts';
import type { CoreSettings } from './settings.ts';

const DEFAULT_ALLOW_RULE = 'aexec --version';

/** Everything that a verdict needs from the settings, fixed at one moment. A feature names its own as `Own`. */
export interface Snapshot<Own = unknown> {
  settings: CoreSettings & Own;
  policy: Policy;
  /** The variables that a plugin gives to the commands that its rules let in. */
  envBySource: ReadonlyMap<string, EnvSetting>;
  tasks: ReadonlyMap<string, NamedTask>;
  /** The time limit of a job whose rule or task sets none. */
  jobTimeoutMs: number;
  /** The operator's TLS key, which may lie outside the config folder. */
  tlsKeyFile?: string | undefined;
}

export function configPathsOf({ policy: { home, protectedFolders } }: Snapshot): ConfigPaths {
  return configPaths({ HOME: home, AGENT_EXEC_CONFIG_DIR: protectedFolders[0] });
}

/** The rules that one file brings. */
export interface RuleLayer {
  /** `settings`, `local` or `plugin:<name>`. */
  source: string;
  file: Pick<JsonFile, 'faultAt'>;
  allow: readonly AllowRuleInput[];
  ask?: readonly AskRuleInput[];
  deny: readonly GuardRuleInput[];
  /** A plugin's holds only for the commands that its own rules let in. */
  env?: EnvSetting | undefined;
}

/** `layers` come in the order in which their allow rules are tried. */
export function compileLayers(
  { paths, installation }: SettingsContext,
  { exec }: CoreSettings,
  layers: readonly RuleLayer[],
): Policy {
  const gather = <T>(rulesOf: (layer: RuleLayer) => readonly T[]): SourcedRule<T>[] =>
    layers.flatMap((layer) => rulesOf(layer).map((input) => ({ input, source: layer.source })));
  try {
    return compilePolicy({
      allow: [...gather((layer) => layer.allow), { input: DEFAULT_ALLOW_RULE, source: 'default' }],
      ask: gather((layer) => layer.ask ?? []),
      deny: gather((layer) => layer.deny),
      builtinDeny: exec.builtinDeny,
      home: paths.home,
      realHome: realFolder(paths.home),
      protectedFolders: [paths.folder, paths.backupsFolder],
      ownPrograms: [installation.bin],
      defaultCwd: exec.cwd && resolve(expandHome(exec.cwd, paths.home)),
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
