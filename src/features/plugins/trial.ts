import { spawn } from 'node:child_process';
import type { SettingsContext } from '../../base/config/context.ts';
import type { SettingsFault } from '../../base/config/settings-error.ts';
import { findFiles } from './files.ts';
import type { Plugin } from './manifest.ts';
import { PluginError } from './plugin-error.ts';

export interface TrialAnswer {
  fault?: SettingsFault;
}

/** Longer than the loader's own limits, which name the cause better. */
const PATIENCE_MS = 25_000;

/** Loads a plugin as a start would, but in a process that is thrown away. It throws the start's `PluginError`. */
export async function tryLoading({ paths, installation }: SettingsContext, plugin: Plugin, cwd: string): Promise<void> {
  const file = findFiles(plugin, installation.cli).code;
  if (!file || plugin.type === 'skill') return;
  const { API_KEY, AGENT_EXEC_API_KEY, ...shell } = process.env;
  const child = spawn(process.execPath, [installation.bin, 'plugin', 'doctor', '--trial', plugin.name], {
    cwd,
    env: { ...shell, HOME: paths.home, AGENT_EXEC_CONFIG_DIR: paths.folder },
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    timeout: PATIENCE_MS,
    killSignal: 'SIGKILL',
  });
  const { fault } = await new Promise<TrialAnswer>((resolve, reject) => {
    child.on('error', reject);
    // The plugin may send messages of its own, such as "ready".
    child.on('message', (message: { trial?: TrialAnswer } | null) => message?.trial && resolve(message.trial));
    child.on('close', (code) => {
      const cause = child.killed
        ? 'it never finished loading'
        : `it ended the process as it loaded (exit code ${code})`;
      resolve({ fault: { file, line: undefined, cause } });
    });
  });
  child.kill('SIGKILL');
  if (fault) throw new PluginError(plugin.name, fault, installation.cli);
}
