import type { SettingsContext } from '../../base/config/context.ts';
import type { SettingsDraft } from '../../base/config/settings-draft.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { fetchStatus } from '../../doors/control/client.ts';
import { isChosen, type PluginEntry } from '../../features/plugins/discovery.ts';
import { editSettings } from '../../server/settings/edit.ts';
import { buildSnapshot, openUserFiles } from '../../server/settings/load.ts';

const LISTS = ['enabled', 'disabled'] as const;

/** Puts the plugin in one of the two lists, and checks that no higher layer undoes that. */
export function choosePlugin(
  context: SettingsContext,
  entry: PluginEntry,
  wanted: (typeof LISTS)[number],
): Promise<void> {
  return editSettings(context, (draft) => {
    for (const list of LISTS) {
      if (list !== wanted) unlist(draft, list, entry.name);
      else if (!draft.list(['plugins', list]).includes(entry.name)) draft.append(['plugins', list], entry.name);
    }
    const [, ...higher] = openUserFiles(context);
    const { plugins } = buildSnapshot(context, [draft.file, ...higher]).settings;
    if (isChosen(entry, plugins) === (wanted === 'enabled')) return;
    const { localSettingsFile } = context.paths;
    throw new OperatorError(
      `Nothing was changed: "plugins" in ${localSettingsFile} would override it. Edit that file.`,
    );
  });
}

/** A name that stayed in a list would decide for the next plugin of that name. */
export function forgetPlugin(context: SettingsContext, name: string): Promise<void> {
  return editSettings(context, (draft) => {
    for (const list of LISTS) unlist(draft, list, name);
  });
}

/** Whether a running server has yet to take up a change to one of these plugins. */
export async function waitsForRestart({ paths }: SettingsContext, ...names: string[]): Promise<boolean> {
  // The change is made by now, so a server that does not answer must not make it look failed.
  const status = await fetchStatus(paths).catch(() => ({
    needsRestart: names.map((name) => `plugin ${name} (unknown)`),
  }));
  return status?.needsRestart.some((change) => names.some((name) => change.startsWith(`plugin ${name} (`))) ?? false;
}

function unlist(draft: SettingsDraft, list: string, name: string): void {
  draft.removeFrom(['plugins', list], (item) => item === name);
}
