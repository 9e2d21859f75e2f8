import { shellQuote } from '../../base/config/installation.ts';
import { visible } from '../../base/log/visible.ts';
import type { CuratedKit } from '../../features/kits/scaffold/curated-schema.ts';
import type { ScannedKit } from '../../features/kits/scaffold/kits.ts';
import { scaffoldPlugin } from '../../features/kits/scaffold/plugin-files.ts';
import { hasPlugin, publishPlugin } from '../../features/kits/scaffold/publish.ts';
import { ScanError } from '../../features/kits/scan/read-help.ts';
import { findOnPath, WrongProgramError } from '../../features/kits/scan/scan-program.ts';
import type { CliContext } from '../context.ts';
import type { OptionsOf } from '../spec-types.ts';
import type { STARTERKIT } from './commands.ts';
import { prepareCuratedKit } from './curated-kit.ts';
import { installedPlugins, nameForFolder } from './kit-folders.ts';
import type { NewPlugin } from './new-plugin-report.ts';
import { scanInTerminal } from './scan-in-terminal.ts';

export type Outcome =
  | ({ status: 'created' } & NewPlugin)
  | { status: 'exists' | 'not_installed' | 'failed'; name: string; reason: string; path?: string | undefined };

/** A folder for a kit: as it was typed, its real path, and whether it goes beside the one that the kit has. */
export interface KitFolder {
  typed: string;
  real: string;
  adds: boolean;
}

export async function installCurated(
  context: CliContext,
  kit: CuratedKit,
  folder: KitFolder | undefined,
  replace: boolean,
): Promise<Outcome> {
  const installed = installedPlugins(context);
  const name = folder ? nameForFolder(installed, kit.name, folder.real, folder.adds) : kit.name;
  const prepared = prepareCuratedKit(context, kit, folder?.real, name);
  if ('lacks' in prepared) return notInstalled(name, prepared.lacks);
  const { files, settings, summary } = prepared;
  const published = await publishPlugin(context.paths.pluginsFolder, { name, files, replace });
  if (published) return { status: 'created', name, ...published, settings, summary };
  if (!folder) return existing(context, name);

  const path = installed.find((plugin) => plugin.name === name)?.folder;
  const again = `${context.cli} starterkit ${kit.name} --path ${visible(shellQuote(folder.typed))}`;
  const reason = [
    path === undefined ? 'it exists.' : `it exists, for ${visible(path)}.`,
    path !== folder.real && 'To add this folder too, repeat with --add.',
    `To replace it: ${again} --force`,
  ];
  return { status: 'exists', name, path, reason: reason.filter(Boolean).join(' ') };
}

function existing({ cli }: CliContext, name: string): Outcome {
  return { status: 'exists', name, reason: `it exists. To replace it: ${cli} starterkit ${name} --force` };
}

function notInstalled(name: string, program: string): Outcome {
  return { status: 'not_installed', name, reason: `${program} is not on PATH. Install it, and try again.` };
}

export async function installScanned(
  context: CliContext,
  kit: ScannedKit,
  options: OptionsOf<typeof STARTERKIT>,
): Promise<Outcome> {
  const { paths, shell, installation } = context;
  const { name, command } = kit;
  const replace = options.force === true;
  const exists = existing(context, name);
  if (!findOnPath(command, shell)) return notInstalled(name, command);
  if ((await hasPlugin(paths.pluginsFolder, name)) && !replace) return exists;
  try {
    const scan = await scanInTerminal(context, kit, options);
    const { root } = installation;
    const { settings, files } = scaffoldPlugin({
      ...kit,
      type: 'skill',
      invoke: 'exec',
      flags: scan.flags,
      scan,
      root,
    });
    const published = await publishPlugin(paths.pluginsFolder, { name, files, replace });
    return published ? { status: 'created', name, ...published, settings } : exists;
  } catch (error) {
    if (!(error instanceof ScanError)) throw error;
    return { status: error instanceof WrongProgramError ? 'not_installed' : 'failed', name, reason: error.message };
  }
}
