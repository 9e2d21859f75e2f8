// What a workspace protects at this moment, for a request that no mount stands in front of.

import { isWithin } from '../paths/route.ts';
import { keptLinksIn } from '../sandbox/guards/ledger.ts';
import { locateDefault, locateListed, lookAt } from '../sandbox/guards/locate.ts';
import { whenReady } from '../sandbox/preparations.ts';
import { realPathIfAny } from '../sandbox/writable-folders.ts';
import { freshSurvey } from './fresh-survey.ts';
import { type Protection, protectionOf } from './protected-names.ts';
import type { Workspace } from './workspace.ts';

export async function protectionNow(workspace: Workspace): Promise<(realPath: string) => Protection | undefined> {
  const { root, hide, readOnly, serverFiles, guardsFile } = workspace;
  const survey = await whenReady(() => freshSurvey(workspace));
  const guards = [
    ...survey.guards.flatMap((guard) => locateDefault(guard, root)),
    ...keptLinksIn(guardsFile, root),
    ...hide.added.map((path) => locateListed({ path, protection: 'hidden' })),
    ...readOnly.added.map((path) => locateListed({ path, protection: 'readOnly' })),
  ];
  const pathsOf = (protection: Protection): string[] =>
    guards.filter((guard) => guard.protection === protection).flatMap(({ real }) => real ?? []);
  const hidden = [...pathsOf('hidden'), ...serverFiles.flatMap(realPathIfAny)];
  const unwritable = pathsOf('readOnly');
  const links = guards.flatMap((guard) => guard.links.map(({ path }) => path));

  return (realPath) => {
    if (isWithin(realPath, ...hidden)) return 'hidden';
    const { reached, stat } = lookAt(realPath);
    const byName = protectionOf(workspace, realPath, reached === realPath && stat?.isDirectory());
    return byName ?? (isWithin(realPath, ...unwritable) || links.includes(realPath) ? 'readOnly' : undefined);
  };
}
