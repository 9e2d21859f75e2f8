// A sandbox is no fence if what it writes is later run outside it.
import { posix } from 'node:path';
import { formatSome } from '../../../base/config/units.ts';
import type { RuleWarning } from '../lint.ts';

/** A path that a command's code or configuration may come from. */
export interface Place {
  path: string;
  /** `below`: the program loads code from anywhere under this folder. `search`: it is on the server's PATH. */
  use: 'folder' | 'program' | 'below' | 'search';
}

/** How the commands of one rule, or one task, would run. */
export interface Run {
  /** The rule, or its like with the kind `task`, `workspace` or, for the server's PATH, `variable`. */
  owner: { text: string; kind: string; source: string };
  /** The folders that its sandbox may write. Undefined if it has no sandbox. */
  write: readonly string[] | undefined;
  places(): Place[];
}

interface Writer {
  owner: Run['owner'];
  folder: string;
}

interface Exposure {
  owner: Run['owner'];
  place: Place;
  writer: Writer;
}

const MOST_NAMED = 3;

/** Each run without a sandbox that uses what one of the `writers` may write. A workspace has one warning for all. */
export function findExposures(runs: readonly Run[], writers: readonly Run[] = runs): RuleWarning[] {
  const workspaces = writers.filter(({ owner }) => owner.kind === 'workspace');
  const ofRules = exposuresTo(
    writers.filter((writer) => !workspaces.includes(writer)),
    runs.filter(({ owner }) => owner.kind !== 'variable'),
  );
  return [
    ...ofRules.map((exposure) => warningOn(exposure, describe(exposure))),
    ...workspaces.flatMap((workspace) => {
      const [first, ...others] = exposuresTo([workspace], runs);
      return first ? warningOn(first, describeInWorkspace(first, others)) : [];
    }),
  ];
}

function exposuresTo(writers: readonly Run[], runs: readonly Run[]): Exposure[] {
  const { byFolder, byParent } = indexWriters(writers);
  if (byFolder.size === 0) return [];
  const exposureOf = ({ owner, places }: Run): Exposure | undefined => {
    for (const place of places()) {
      const writer =
        place.use === 'below'
          ? byParent.get(place.path)
          : withParents(place.path)
              .map((folder) => byFolder.get(folder))
              .find((found) => found !== undefined);
      if (writer) return { owner, place, writer };
    }
    return undefined;
  };
  return runs.filter(({ write }) => write === undefined).flatMap((run) => exposureOf(run) ?? []);
}

function warningOn({ owner }: Exposure, warning: string): RuleWarning {
  return { rule: owner.text, kind: owner.kind, warning, sources: [owner.source] };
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

function describe({ place, writer: { owner, folder } }: Exposure): string {
  const writer = owner.kind === 'task' ? owner.text.replace(':', ' ') : `rule "${owner.text}"`;
  return (
    `${describeUse(place)}, while the sandboxed ${writer} may write ${folder}. ` +
    'What an agent puts there can run outside the sandbox. Give both a sandbox, or keep their folders apart.'
  );
}

function describeInWorkspace({ place, writer: { owner, folder } }: Exposure, others: readonly Exposure[]): string {
  const names = [...new Set(others.map((other) => `"${other.owner.text}"`))];
  return [
    `${describeUse(place)}, while agents in the workspace "${owner.text}" may write ${folder}.`,
    'What they put there can run outside the sandbox.',
    place.use === 'search'
      ? 'Start the server with a PATH that lacks that folder.'
      : 'Give it a sandbox, or keep their folders apart.',
    ...(names.length ? [`This also concerns ${formatSome(names, MOST_NAMED)}.`] : []),
  ].join(' ');
}

function describeUse({ path, use }: Place): string {
  if (use === 'search') return `The server looks for programs in ${path}`;
  const does = { folder: `runs in ${path}`, program: `may run ${path}`, below: `may load code from ${path}` }[use];
  return `It has no sandbox and ${does}`;
}
