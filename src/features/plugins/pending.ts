import type { SettingsContext } from '../../base/config/context.ts';
import type { LiveSettings } from '../../base/config/live-settings.ts';
import { findPlugins, isChosen, type PluginEntry } from './discovery.ts';
import { stampOf } from './kit-on-disk.ts';
import type { PluginSnapshot } from './plugin-set.ts';

/** Returns a function that names the plugins which a restart would load otherwise than they are loaded now. */
export function trackPluginChanges(context: SettingsContext, settings: LiveSettings<PluginSnapshot>): () => string[] {
  const { plugins } = settings.current;

  function changeOf(name: string, onDisk: readonly PluginEntry[]): string | undefined {
    if (plugins.faults.has(name)) return 'broken';
    const before = plugins.members().find(({ plugin }) => plugin.name === name);
    const entry = onDisk.find((candidate) => candidate.name === name);
    const isWanted = entry && isChosen(entry, settings.current.settings.plugins);
    if (!before) return isWanted ? 'new' : undefined;
    if (!isWanted) return entry?.origin === before.plugin.origin ? 'disabled' : 'removed';
    if (stampOf(entry) !== before.stamp) return 'changed';
    return before.state === 'active' ? undefined : 'withdrawn';
  }

  return () => {
    // A kit that was edited a moment ago waits for nothing but this.
    plugins.distrust();
    settings.refresh();
    try {
      const onDisk = findPlugins(context);
      const names = [...plugins.members().map(({ plugin }) => plugin), ...onDisk].map(({ name }) => name);
      return [...new Set(names)].flatMap((name) => {
        const change = changeOf(name, onDisk);
        return change ? `plugin ${name} (${change})` : [];
      });
    } catch {
      return ['the plugins folder'];
    }
  };
}
