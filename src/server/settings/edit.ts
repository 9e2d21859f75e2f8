import type { SettingsContext } from '../../base/config/context.ts';
import type { JsonFile } from '../../base/config/json-file.ts';
import { SettingsDraft } from '../../base/config/settings-draft.ts';
import { SettingsError } from '../../base/config/settings-error.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { writeAtomically } from '../../base/files/atomic-write.ts';
import { withLock } from '../../base/files/lock.ts';
import { encodeText } from '../../base/files/text.ts';
import { WatchedFile } from '../../base/files/watched-file.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import { buildSnapshot, openUserFile, openUserFiles } from './load.ts';
import type { Settings } from './schema.ts';

/** Changes `settings.json` under its lock. Nothing is written unless the file is valid both before and after. */
export function editSettings<T>(context: SettingsContext, edit: (draft: SettingsDraft) => T): Promise<T> {
  const { settingsFile } = context.paths;
  const open = (): JsonFile => openUserFile(context, new WatchedFile(settingsFile));
  // Without a config folder there is no place for the lock, and this says so best.
  open();
  return withLock(settingsFile, () => {
    const original = open();
    buildSnapshot(context, [original]);
    const draft = new SettingsDraft(original);
    const result = edit(draft);
    if (draft.file !== original) {
      buildSnapshot(context, [draft.file]);
      writeAtomically(settingsFile, encodeText(draft.file.text));
    }
    return result;
  });
}

/**
 * Changes one of the user's files under its lock. Nothing is written unless all layers are valid together afterwards,
 * which `judge` tells sooner. They need not be valid before, so an edit can mend them.
 */
export function editLayer<T>(
  context: SettingsContext,
  path: string,
  edit: (draft: SettingsDraft, judge: () => Snapshot<Settings>) => T,
): Promise<T> {
  openUserFiles(context);
  return withLock(path, () => {
    const original = openUserFile(context, new WatchedFile(path));
    const draft = new SettingsDraft(original);
    const judge = (): Snapshot<Settings> => judgeDraft(context, draft.file);
    const result = edit(draft, judge);
    if (draft.file.text !== original.text) {
      judge();
      writeAtomically(path, encodeText(draft.file.text));
    }
    return result;
  });
}

function judgeDraft(context: SettingsContext, draft: JsonFile): Snapshot<Settings> {
  const files = openUserFiles(context).map((file) => (file.path === draft.path ? draft : file));
  try {
    return buildSnapshot(context, files);
  } catch (error) {
    // Its line would be one of a text that is never saved.
    if (!(error instanceof SettingsError) || error.fault.file !== draft.path) throw error;
    throw new OperatorError(`Nothing was changed: ${error.fault.cause}`);
  }
}
