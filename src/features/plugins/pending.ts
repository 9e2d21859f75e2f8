import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { SettingsContext } from '../../base/config/context.ts';
import type { LiveSettings } from '../../base/config/live-settings.ts';
import { findPlugins, isChosen, type PluginEntry } from './discovery.ts';
import type { PluginSnapshot } from './plugin-set.ts';

const READ_AT_START = /^(settings\.json|SKILL\.md|public|references|.*\.[cm]?js)$/;

/** Returns a function that names the plugins which a restart would load otherwise than they are loaded now. */
export function trackPluginChanges(context: SettingsContext, settings: LiveSettings<PluginSnapshot>): () => string[] {
  const loaded = new Map(
    settings.current.plugins.loaded.map((plugin) => [plugin.name, { plugin, stamp: stampOf(plugin) }]),
  );

  function changeOf(name: string, onDisk: readonly PluginEntry[]): string | undefined {
    const before = loaded.get(name);
    const entry = onDisk.find((candidate) => candidate.name === name);
    const isWanted = entry && isChosen(entry, settings.current.settings.plugins);
    if (!before) return isWanted ? 'new' : undefined;
    if (!isWanted) return entry?.origin === before.plugin.origin ? 'disabled' : 'removed';
    if (stampOf(entry) !== before.stamp) return 'changed';
    return settings.current.plugins.isActive(before.plugin) ? undefined : 'withdrawn';
  }

  return () => {
    try {
      const onDisk = findPlugins(context);
      return [...new Set([...loaded.keys(), ...onDisk.map(({ name }) => name)])].flatMap((name) => {
        const change = changeOf(name, onDisk);
        return change ? `plugin ${name} (${change})` : [];
      });
    } catch {
      return ['the plugins folder'];
    }
  };
}

/** It leaves out what a plugin may write for itself as it runs. */
function stampOf({ folder }: PluginEntry): string {
  try {
    const names = [...readdirSync(folder).filter((name) => READ_AT_START.test(name)), 'public/SKILL.md'];
    const stats = names.map((name) => statSync(join(folder, name), { throwIfNoEntry: false }));
    return JSON.stringify([names, stats.map((stat) => stat && [stat.ino, stat.size, stat.mtimeMs])]);
  } catch {
    return 'unreadable';
  }
}
