import { expandHome } from '../../base/config/paths.ts';
import { findProgram, type Host, workingFolder } from '../../core/gate/host.ts';
import type { CoreSettings } from '../../core/settings.ts';
import type { Plugin } from './manifest.ts';

/** Where a program is for a command that the plugin's own rules let in. */
export function locateProgram(host: Host, { exec }: CoreSettings, { layer }: Plugin, name: string): string | undefined {
  return findProgram(host, expandHome(name, host.home), workingFolder(host, exec.cwd), [layer.env ?? {}, exec.env]);
}
