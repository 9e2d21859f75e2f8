import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { messageOf } from '../../base/errors/causes.ts';
import { visible, visibleCommand } from '../../base/log/visible.ts';
import { launchOfHook } from '../../core/auth-hook/program.ts';
import type { LaunchSpec } from '../../core/process/launcher.ts';
import { exposedFolders } from '../../features/files/exposed-folders.ts';
import { hostLike } from '../host.ts';
import { error, type Facts, type Finding, orElse, warning } from './finding.ts';

const SCRIPT_NAME = /^[^-\s]\S*\.([cm]?[jt]s|py|sh|rb|pl|php)$/;

/** The hook is not run, since a made-up request could count as a failed sign-in. */
export function checkAuthHook({ snapshot, settingsContext, server, paths }: Facts): Finding[] {
  const setting = snapshot?.settings.authHook;
  if (!setting || !settingsContext) return [];
  const host = hostLike(settingsContext, server);
  let launch: LaunchSpec;
  try {
    const surroundings = { host, configFolder: paths.folder, exposedFolders: exposedFolders(host, snapshot) };
    launch = launchOfHook(setting, { ...surroundings, holdsKey: () => false });
  } catch (cause) {
    const message = `The auth hook cannot start, so every key's request is refused: ${visible(messageOf(cause))}.`;
    return [error(message, `Keep the hook in ${paths.folder}, and name it in authHook.args`)];
  }
  const scripts = launch.argv.filter((word, at) => at > 0 && SCRIPT_NAME.test(word));
  const missing = scripts.map((word) => resolve(launch.cwd, word)).filter((file) => !existsSync(file));
  return orElse(
    `The auth hook can start: ${visibleCommand(setting.args)}`,
    missing.map((file) => warning(`The auth hook's script ${visible(file)} does not exist.`, 'Mend authHook.args')),
  );
}
