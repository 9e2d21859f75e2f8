// The git kit overrides Git's config as it stood when the kit was added, and both that config and the kit move on.
import { join } from 'node:path';
import type { SettingsContext } from '../../base/config/context.ts';
import { shellQuote } from '../../base/config/installation.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { visible } from '../../base/log/visible.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import type { Plugin } from '../plugins/manifest.ts';
import { gitOverrides, overriddenKeys } from './scaffold/git-config.ts';
import { loadKits } from './scaffold/kits.ts';
import { findOnPath } from './scan/scan-program.ts';

/** What an installed git kit lacks, beside one that is added today. */
export function gitKitWarnings(context: SettingsContext, { policy }: Snapshot, plugin: Plugin): string[] {
  const { installation, paths, variables } = context;
  const installed = policy.allow.find(({ source }) => source === plugin.layer.source)?.details.env?.set;
  const folder = installed?.GIT_WORK_TREE;
  if ((plugin.settings.kit ?? plugin.name) !== 'git' || !installed?.GIT_CONFIG_COUNT || folder === undefined) return [];
  const git = findOnPath('git', variables);
  const kit = loadKits(join(installation.root, 'starterkits')).find(({ name }) => name === 'git');
  if (!git || kit?.kind !== 'curated') return [];

  try {
    const today = gitOverrides(
      git,
      folder,
      { HOME: paths.home, ...kit.env, GIT_WORK_TREE: folder },
      kit.gitConfig ?? {},
    );
    const lacking = overriddenKeys(today).filter((key) => !overriddenKeys(installed).includes(key));
    if (lacking.length === 0) return [];
    const again = `${installation.cli} starterkit git --path ${shellQuote(folder)} --force`;
    return [visible(`It does not override these Git settings: ${lacking.join(', ')}. Add the kit again: ${again}`)];
  } catch (error) {
    if (error instanceof OperatorError) return [error.message];
    throw error;
  }
}
