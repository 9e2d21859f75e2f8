// A sandbox is no fence if what it writes is later run outside it.
import { posix } from 'node:path';
import type { RuleWarning } from '../lint.ts';

/** A path that a command's code or configuration may come from. */
export interface Place {
  path: string;
  /** `below`: the program loads code from anywhere under this folder. */
  use: 'folder' | 'program' | 'below';
}

/** How the commands of one rule, or one task, would run. */
export interface Run {
  /** The rule, or for a task its like with the kind `task`. */
  owner: { text: string; kind: string; source: string };
  /** The folders that its sandbox may write. Undefined if it has no sandbox. */
  write: readonly string[] | undefined;
  places(): Place[];
}

interface Writer {
  owner: Run['owner'];
  folder: string;
}

/** Each run without a sandbox that uses what one of the `writers` may write. */
export function findExposures(runs: readonly Run[], writers: readonly Run[] = runs): RuleWarning[] {
  const { byFolder, byParent } = indexWriters(writers);
  if (byFolder.size === 0) return [];
  const warningOn = ({ owner, places }: Run): RuleWarning | undefined => {
    for (const place of places()) {
      const writer =
        place.use === 'below'
          ? byParent.get(place.path)
          : withParents(place.path)
              .map((folder) => byFolder.get(folder))
              .find((found) => found !== undefined);
      if (writer)
        return { rule: owner.text, kind: owner.kind, warning: describe(place, writer), sources: [owner.source] };
    }
    return undefined;
  };
  return runs.filter(({ write }) => write === undefined).flatMap((run) => warningOn(run) ?? []);
}

function indexWriters(runs: readonly Run[]): Record<'byFolder' | 'byParent', Map<string, Writer>> {
  const byFolder = new Map<string, Writer>();
  const byParent = new Map<string, Writer>();
  // Backwards, so that the first writer of a folder is the one that stays.
  for (const { owner, write = [] } of runs.toReversed()) {
    for (const folder of write) {
      byFolder.set(folder, { owner, folder });
      for (const parent of withParents(folder)) byParent.set(parent, { owner, folder });
    }
  }
  return { byFolder, byParent };
}

function withParents(path: string): string[] {
  const paths = [path];
  for (let at = path; posix.dirname(at) !== at; at = posix.dirname(at)) paths.push(posix.dirname(at));
  return paths;
}

function describe({ path, use }: Place, { owner, folder }: Writer): string {
  const does = { folder: `runs in ${path}`, program: `may run ${path}`, below: `may load code from ${path}` }[use];
  const writer = owner.kind === 'task' ? owner.text.replace(':', ' ') : `rule "${owner.text}"`;
  return (
    `It has no sandbox and ${does}, while the sandboxed ${writer} may write ${folder}. ` +
    'What an agent puts there can run outside the sandbox. Give both a sandbox, or keep their folders apart.'
  );
}
