// The plugins in force. One with code is loaded at the start, and can then only be withdrawn. A kit follows the disk.
//
// Invariants: a kit that is broken, half written or within a command's reach is not taken up; and ask and deny rules
// go only when their kit is removed, disabled, or replaced by a whole one.
import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { SettingsContext } from '../../base/config/context.ts';
import { messageOf } from '../../base/errors/causes.ts';
import type { AskRuleInput } from '../../core/policy/rule-schema.ts';
import { compileLayers, type RuleLayer, type Snapshot } from '../../core/snapshot.ts';
import { findPlugins, folderIdentity, isChosen, type PluginEntry } from './discovery.ts';
import { findFiles, type PluginFiles } from './files.ts';
import { isOutOfReach, isRemoved, stampOf } from './kit-on-disk.ts';
import { checkCommandIsFree, type Plugin, readPlugin } from './manifest.ts';
import type { PluginSettings } from './settings.ts';

// Within this time of a change, a second one may leave the folder's times the same.
const CLOCK_TICK_MS = 2000;
// A file in a plugin can change, and the target of a link vanish, with no change to the plugins folder.
const RECHECK_MS = 1000;

export type PluginSnapshot = Snapshot<PluginSettings> & { plugins: PluginSet };
type Settings = PluginSnapshot['settings'];

interface Member {
  plugin: Plugin;
  stamp: string;
  /** One that is `guarding` allows nothing. One that is `gone` is kept in case it comes back broken. */
  state: 'active' | 'guarding' | 'gone';
  /** Only for a kit that was taken up after the start. */
  files?: PluginFiles;
}

export class PluginSet {
  /** The plugins that were chosen at the start. */
  readonly loaded: readonly Plugin[];
  /** Why a kit was not taken up, by name. */
  readonly faults = new Map<string, { stamp: string; message: string }>();
  readonly #context: SettingsContext;
  readonly #members = new Map<string, Member>();
  #settings: Settings;
  #trustedStat: string | undefined;
  #checkedAt = 0;

  constructor(context: SettingsContext, settings: Settings) {
    this.#context = context;
    this.#settings = settings;
    for (const entry of findPlugins(context).filter((found) => isChosen(found, settings.plugins))) {
      const stamp = stampOf(entry);
      this.#members.set(entry.name, { stamp, plugin: readPlugin(entry, context.installation.cli), state: 'active' });
    }
    this.loaded = this.members().map(({ plugin }) => plugin);
    for (const [index, plugin] of this.loaded.entries()) checkCommandIsFree(plugin, this.loaded.slice(0, index));
  }

  /** Those whose rules count, in the order that a restart would give them. */
  members(): Readonly<Member>[] {
    const present = [...this.#members.values()].filter(({ state }) => state !== 'gone');
    return present.sort((a, b) => (a.plugin.name < b.plugin.name ? -1 : 1));
  }

  active(): Readonly<Member>[] {
    return this.members().filter(({ state }) => state === 'active');
  }

  layers(): RuleLayer[] {
    return this.members().map(({ plugin: { layer }, state }) =>
      state === 'active' ? layer : { ...layer, allow: [], ask: layer.ask?.map(onlyGuarding), env: undefined },
    );
  }

  /** As entries of the setting `files`. A plugin can offer a folder only for reading. */
  fileAreas(): Record<string, { path: string; write: false }> {
    const offers = this.active().flatMap(({ plugin: { name, fileArea: path } }) =>
      path ? [[name, { path, write: false }]] : [],
    );
    return Object.fromEntries(offers);
  }

  follow(settings: Settings): void {
    if (settings === this.#settings) return;
    this.#settings = settings;
    this.#update();
  }

  /** Whether the disk has changed the set since the last look. While nothing changes, it costs one stat. */
  look(): boolean {
    const stat = this.#settledStat();
    const now = performance.now();
    if (stat !== undefined && stat === this.#trustedStat && now - this.#checkedAt < RECHECK_MS) return false;
    this.#trustedStat = stat;
    this.#checkedAt = now;
    const before = this.#summary();
    this.#update();
    return this.#summary() !== before;
  }

  /** Has the next look read the disk, however recent the last one was. */
  distrust(): void {
    this.#trustedStat = undefined;
  }

  #summary(): string {
    return JSON.stringify([[...this.#members.values()].map(({ stamp, state }) => [stamp, state]), [...this.faults]]);
  }

  #update(): void {
    try {
      const chosen = findPlugins(this.#context).filter((entry) => isChosen(entry, this.#settings.plugins));
      const isLeft = (name: string): boolean => !chosen.some((entry) => entry.name === name);
      for (const name of [...this.faults.keys()].filter(isLeft)) this.faults.delete(name);
      for (const [name, member] of this.#members) if (isLeft(name)) this.#leave(member);
      for (const entry of chosen) this.#review(entry);
    } catch {
      // The plugins folder cannot be read, so nothing is known to be removed.
      for (const member of this.#members.values()) if (member.state === 'active') member.state = 'guarding';
    }
  }

  #leave(member: Member): void {
    const { plugin, state } = member;
    const isMeant = !isChosen(plugin, this.#settings.plugins) || isRemoved(this.#context.paths, plugin.name);
    member.state = plugin.type === 'skill' && (isMeant || state === 'gone') ? 'gone' : 'guarding';
  }

  #review(entry: PluginEntry): void {
    const member = this.#members.get(entry.name);
    const mayChange = (member?.plugin.type ?? 'skill') === 'skill' && isOutOfReach(this.#context, entry);
    if (!mayChange) {
      this.faults.delete(entry.name);
      const isSame = member?.state === 'active' && folderIdentity(entry.folder) === member.plugin.identity;
      if (member && !isSame) member.state = 'guarding';
      return;
    }
    const stamp = stampOf(entry);
    if (member?.state === 'active' && member.stamp === stamp) return;
    if (member) member.state = 'guarding';
    if (this.faults.get(entry.name)?.stamp === stamp) return;
    this.faults.delete(entry.name);
    try {
      this.#takeUp(entry, stamp, member?.plugin);
    } catch (error) {
      this.faults.set(entry.name, { stamp, message: messageOf(error) });
    }
  }

  #takeUp(entry: PluginEntry, stamp: string, last: Plugin | undefined): void {
    const { cli } = this.#context.installation;
    const manifest = join(entry.folder, 'settings.json');
    const hadGuards = Boolean(last?.layer.deny.length || last?.layer.ask?.length);
    const plugin = readPlugin(entry, cli);
    if (plugin.type !== 'skill') return;
    if (hadGuards && !existsSync(manifest))
      throw new Error(`${manifest} is missing. Restore it, or remove the plugin.`);
    compileLayers(this.#context, this.#settings, [plugin.layer]);
    const files = findFiles(plugin, cli);
    // What changed while it was read may be half of each version. The next look tries again.
    if (stampOf(entry) === stamp) this.#members.set(entry.name, { plugin, stamp, files, state: 'active' });
    else this.distrust();
  }

  #settledStat(): string | undefined {
    try {
      const stat = statSync(this.#context.paths.pluginsFolder, { throwIfNoEntry: false });
      if (!stat) return 'missing';
      return Date.now() - stat.ctimeMs > CLOCK_TICK_MS ? `${stat.ino} ${stat.ctimeMs}` : undefined;
    } catch {
      return undefined;
    }
  }
}

/** An ask rule without its folder and its variables. Its sandbox is a guard, and stays. */
function onlyGuarding(rule: AskRuleInput): AskRuleInput {
  if (typeof rule === 'string') return rule;
  const { cwd, env, ...guarding } = rule;
  return guarding;
}
