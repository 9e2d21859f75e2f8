import { statSync } from 'node:fs';
import type { SettingsContext } from '../../base/config/context.ts';
import type { AskRuleInput } from '../../core/policy/rule-schema.ts';
import type { RuleLayer, Snapshot } from '../../core/snapshot.ts';
import { findPlugins, folderIdentity, isChosen, type PluginChoice } from './discovery.ts';
import { checkCommandIsFree, type Plugin, readPlugin } from './manifest.ts';
import type { PluginSettings } from './settings.ts';

// Within this time of a change, a second one may leave the folder's times the same.
const CLOCK_TICK_MS = 2000;
// The target of a linked plugin can vanish with no change to the plugins folder.
const RECHECK_MS = 1000;

export type PluginSnapshot = Snapshot<PluginSettings> & { plugins: PluginSet };

/** The plugins that were chosen at start. From then on one can be withdrawn, but none joins or comes back. */
export class PluginSet {
  readonly loaded: readonly Plugin[];
  readonly #folder: string;
  readonly #active: Set<Plugin>;
  #trustedStat: string | undefined;
  #checkedAt = 0;

  constructor(context: SettingsContext, choice: PluginChoice) {
    const chosen = findPlugins(context).filter((entry) => isChosen(entry, choice));
    this.loaded = chosen.map((entry) => readPlugin(entry, context.installation.cli));
    for (const [index, plugin] of this.loaded.entries()) checkCommandIsFree(plugin, this.loaded.slice(0, index));
    this.#folder = context.paths.pluginsFolder;
    this.#active = new Set(this.loaded);
  }

  isActive(plugin: Plugin): boolean {
    return this.#active.has(plugin);
  }

  /** A withdrawn plugin allows nothing, and still guards what it guarded. */
  layers(): RuleLayer[] {
    return this.loaded.map((plugin) =>
      this.isActive(plugin)
        ? plugin.layer
        : { ...plugin.layer, allow: [], ask: plugin.layer.ask?.map(onlyGuarding), env: undefined },
    );
  }

  /** As entries of the setting `files`. A plugin can offer a folder only for reading. */
  fileAreas(): Record<string, { path: string; write: false }> {
    const offers = [...this.#active].flatMap(({ name, fileArea: path }) =>
      path ? [[name, { path, write: false }]] : [],
    );
    return Object.fromEntries(offers);
  }

  withdrawDisabled(choice: PluginChoice): void {
    this.#keep((plugin) => isChosen(plugin, choice));
  }

  /** Whether a plugin's folder was removed or replaced since the last look. While nothing changes, it costs one stat. */
  withdrawRemoved(): boolean {
    if (this.#active.size === 0) return false;
    const stat = this.#settledStat();
    const now = performance.now();
    if (stat !== undefined && stat === this.#trustedStat && now - this.#checkedAt < RECHECK_MS) return false;
    this.#trustedStat = stat;
    this.#checkedAt = now;
    return this.#keep((plugin) => folderIdentity(plugin.folder) === plugin.identity);
  }

  #settledStat(): string | undefined {
    try {
      const stat = statSync(this.#folder, { throwIfNoEntry: false });
      if (!stat) return 'missing';
      return Date.now() - stat.ctimeMs > CLOCK_TICK_MS ? `${stat.ino} ${stat.ctimeMs}` : undefined;
    } catch {
      return undefined;
    }
  }

  #keep(stays: (plugin: Plugin) => boolean): boolean {
    const leaving = [...this.#active].filter((plugin) => !stays(plugin));
    for (const plugin of leaving) this.#active.delete(plugin);
    return leaving.length > 0;
  }
}

/** An ask rule without its folder and its variables. Its sandbox is a guard, and stays. */
function onlyGuarding(rule: AskRuleInput): AskRuleInput {
  if (typeof rule === 'string') return rule;
  const { cwd, env, ...guarding } = rule;
  return guarding;
}
