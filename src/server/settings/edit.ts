import type { SettingsContext } from '../../base/config/context.ts';
import type { JsonFile } from '../../base/config/json-file.ts';
import { SettingsDraft } from '../../base/config/settings-draft.ts';
import { writeAtomically } from '../../base/files/atomic-write.ts';
import { withLock } from '../../base/files/lock.ts';
import { encodeText } from '../../base/files/text.ts';
import { WatchedFile } from '../../base/files/watched-file.ts';
import { buildSnapshot, openUserFile } from './load.ts';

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
