import type { SettingsContext } from '../../base/config/context.ts';
import { createApi } from './api.ts';
import { findPlugins } from './discovery.ts';
import { findFiles } from './files.ts';
import { loadCode } from './load-code.ts';
import { readPlugin } from './manifest.ts';
import { PluginError } from './plugin-error.ts';
import type { TrialAnswer } from './trial.ts';

/** The child's half of `tryLoading`. It ends the process, whatever the plugin has left running. */
export async function runTrial(context: SettingsContext, name: string): Promise<never> {
  const trial = await attempt(context, name);
  await new Promise((resolve) => process.send?.({ trial }, resolve) ?? resolve(undefined));
  process.exit(trial.fault ? 1 : 0);
}

async function attempt(context: SettingsContext, name: string): Promise<TrialAnswer> {
  const { cli } = context.installation;
  try {
    const entry = findPlugins(context).find((candidate) => candidate.name === name);
    const plugin = entry && readPlugin(entry, cli);
    const file = plugin && findFiles(plugin, cli).code;
    const refuse = (): Promise<never> => Promise.reject(new Error('nothing runs in a trial'));
    if (file && plugin.type !== 'skill')
      await loadCode(
        plugin,
        file,
        createApi(plugin, refuse, () => undefined),
        cli,
      );
    return {};
  } catch (error) {
    if (error instanceof PluginError) return { fault: error.plainFault };
    throw error;
  }
}
