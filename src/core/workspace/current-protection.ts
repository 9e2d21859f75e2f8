// What a workspace protects at this moment, for a request that no mount stands in front of.

import { inPlainLetters, looseName } from '../paths/loose-name.ts';
import { isWithin } from '../paths/route.ts';
import { keptLinksIn } from '../sandbox/guards/ledger.ts';
import { locateDefaults, locateListed, lookAt } from '../sandbox/guards/locate.ts';
import { whenReady } from '../sandbox/preparations.ts';
import { realPathIfAny } from '../sandbox/writable-folders.ts';
import { freshSurvey } from './fresh-survey.ts';
import { type Protection, protectionOf } from './protected-names.ts';
import type { Workspace } from './workspace.ts';

/** What is `pinned` lies on the way to a protected path. Removing or replacing it would undo the mounts of commands. */
export type ProtectionTest = (realPath: string) => Protection | 'pinned' | undefined;

export async function protectionNow(workspace: Workspace): Promise<ProtectionTest> {
  const { root, hide, readOnly, neighbours, serverFiles, guardsFile } = workspace;
  const survey = await whenReady(() => freshSurvey(workspace));
  const guards = [
    ...locateDefaults(survey.guards, root),
    ...keptLinksIn(guardsFile, root),
    ...hide.added.map((path) => locateListed({ path, protection: 'hidden' })),
    ...readOnly.added.map((path) => locateListed({ path, protection: 'readOnly' })),
  ];
  const pathsOf = (protection: Protection): string[] =>
    guards.filter((guard) => guard.protection === protection).flatMap(({ real }) => real ?? []);
  const inner = neighbours.filter((folder) => isWithin(folder, root));
  // No mount helps here on a disk that takes several spellings for one name.
  const hidden = [...pathsOf('hidden'), ...inner, ...serverFiles.flatMap(realPathIfAny)].map(looseName);
  const unwritable = pathsOf('readOnly').map(looseName);
  const links = guards.flatMap((guard) => guard.links.map(({ path }) => looseName(path)));
  const held = [...guards.flatMap(({ real }) => real ?? []).map(looseName), ...links];

  return (realPath) => {
    const loose = looseName(realPath);
    if (isWithin(loose, ...hidden)) return 'hidden';
    const { reached, stat } = lookAt(realPath);
    const plain = isWithin(realPath, root) ? root + inPlainLetters(realPath.slice(root.length)) : realPath;
    const byName = protectionOf(workspace, plain, reached === realPath && stat?.isDirectory());
    if (byName) return byName;
    if (isWithin(loose, ...unwritable) || links.includes(loose)) return 'readOnly';
    return held.some((path) => isWithin(path, loose)) ? 'pinned' : undefined;
  };
}
