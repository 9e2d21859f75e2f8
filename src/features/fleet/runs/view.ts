// A reply is bounded however many hosts there are: the first groups come whole, and the rest are folded by state.

import { visibleCommand } from '../../../base/log/visible.ts';
import { DEFAULT_PREVIEW_BYTES } from '../../jobs/schemas.ts';
import { isOpen, isSuccess, type Outcome } from './outcome.ts';
import { kindOf, type Run, type Target } from './run.ts';
import type { Group, RunQuery, RunSummary, RunView } from './schemas.ts';
import { shorten } from './shorten.ts';

const MAX_WHOLE_GROUPS = 20;
const MAX_NAMES = 20;
const MAX_NAMES_OF_ONE_GROUP = 1000;
const MAX_SUMMARY_TEXT = 200;
const NEXT_WAIT_MS = 30_000;
/** Enough of a group's key to tell it from the others of its run. */
const SHORT_KEY = 12;

interface Bunch {
  /** Of the outcome, unless the hosts share only their state. */
  key: string | undefined;
  outcome: Outcome;
  targets: Target[];
}

type Link = (query: Omit<RunQuery, 'maxBytes'>) => string;

/** `targets` are those that `asked.hosts` selects. */
export function viewRun(run: Run, asked: RunQuery = {}, targets = run.targets): RunView {
  const { group, cursor = 0, maxBytes = DEFAULT_PREVIEW_BYTES } = asked;
  const link: Link = (query) => requestFor(run, { hosts: asked.hosts, maxBytes: asked.maxBytes, ...query });
  const all = bunchesOf(run, targets);
  const bunches = group ? all.filter(({ key }) => key?.startsWith(group)) : wholeAndFolded(all.slice(cursor));
  const share = shareOf(maxBytes, bunches);
  const groups = bunches.map(
    (bunch): Group => ({
      ...(group ? namesOf(bunch, link, cursor, MAX_NAMES_OF_ONE_GROUP) : namesOf(bunch, link, 0, MAX_NAMES)),
      ...resultOf(bunch, share),
      differing: bunch.key ? undefined : link({ cursor: cursor + MAX_WHOLE_GROUPS }),
    }),
  );
  const next = run.hasEnded ? null : link({ wait: NEXT_WAIT_MS });
  return { id: run.id, state: run.state, counts: run.counts, groups, next };
}

export function summarize({ id, state, counts, record }: Run): RunSummary {
  const { work, selector, origin, createdAt } = record;
  const cut = (text: string): string => text.slice(0, MAX_SUMMARY_TEXT).toWellFormed();
  const command = 'args' in work ? visibleCommand(work.args.slice(0, MAX_SUMMARY_TEXT).map(cut)) : `task ${work.task}`;
  const time = new Date(createdAt).toISOString();
  return { id, state, counts, hosts: cut(selector), command: cut(command), key: origin.caller.name, createdAt: time };
}

/** What went wrong, then what is under way, then what went well; within each, the rarest first. */
function bunchesOf(run: Run, targets: readonly Target[]): Bunch[] {
  const bunches = new Map<string, Bunch>();
  for (const target of targets) {
    const bunch = bunches.get(target.outcome) ?? { key: target.outcome, outcome: run.outcomeOf(target), targets: [] };
    bunches.set(target.outcome, bunch);
    bunch.targets.push(target);
  }
  const rank = ({ outcome }: Bunch): number => (isSuccess(outcome) ? 2 : Number(isOpen(outcome)));
  return [...bunches.values()].sort(
    (one, other) => rank(one) - rank(other) || one.targets.length - other.targets.length,
  );
}

function wholeAndFolded(bunches: readonly Bunch[]): Bunch[] {
  const alike = new Map<string, Bunch[]>();
  for (const bunch of bunches.slice(MAX_WHOLE_GROUPS)) {
    const kind = `${bunch.outcome.state} ${kindOf(bunch.outcome)}`;
    const members = alike.get(kind) ?? [];
    alike.set(kind, members);
    members.push(bunch);
  }
  return [...bunches.slice(0, MAX_WHOLE_GROUPS), ...[...alike.values()].flatMap(fold)];
}

function fold(bunches: readonly Bunch[]): Bunch[] {
  const [first, second] = bunches;
  if (!first || !second) return [...bunches];
  const { state, exitCode } = first.outcome;
  const isCodeShared = bunches.every(({ outcome }) => outcome.exitCode === exitCode);
  const outcome = { state, exitCode: isCodeShared ? exitCode : undefined };
  return [{ key: undefined, outcome, targets: bunches.flatMap(({ targets }) => targets) }];
}

/** The most bytes that one stream may take. What the short ones leave goes to the long ones. */
function shareOf(maxBytes: number, bunches: readonly Bunch[]): number {
  const sizes = bunches
    .flatMap(({ outcome }) => [outcome.output, outcome.stderr])
    .map((text = '') => Buffer.byteLength(text))
    .sort((one, other) => one - other);
  let room = maxBytes;
  for (const [at, size] of sizes.entries()) {
    const share = Math.floor(room / (sizes.length - at));
    if (size > share) return share;
    room -= size;
  }
  return maxBytes;
}

function namesOf(
  { key, targets }: Bunch,
  link: Link,
  from: number,
  most: number,
): Pick<Group, 'hosts' | 'count' | 'moreHosts'> {
  const hosts = targets.slice(from, from + most).map(({ name }) => name);
  const cursor = from + most;
  return {
    hosts,
    count: hosts.length < targets.length ? targets.length : undefined,
    moreHosts: key && cursor < targets.length ? link({ group: key.slice(0, SHORT_KEY), cursor }) : undefined,
  };
}

function resultOf({ outcome, targets }: Bunch, share: number): Omit<Group, 'hosts'> {
  const { state, exitCode = null, signal, reason, message, hint, digest } = outcome;
  const output = shorten(outcome.output ?? '', share);
  const stderr = shorten(outcome.stderr ?? '', share);
  const isCut = digest !== undefined || output.truncated || stderr.truncated;
  const [first] = targets;
  const base = `/hosts/${first?.name}`;
  const needsJob = isCut || (targets.length === 1 && !isSuccess(outcome));
  return {
    state,
    exitCode,
    output: output.text,
    stderr: stderr.text,
    signal,
    reason,
    message,
    // Followed as it stands, a host's hint would lead to the hub.
    hint: hint?.replace(/\b(GET|POST) (?=\/(api|private)\b)/g, `$1 ${base}`),
    truncated: isCut || undefined,
    job: needsJob && first?.job ? `GET ${base}/api/jobs/${first.job}` : undefined,
  };
}

function requestFor({ id }: Run, query: RunQuery): string {
  const fields = Object.entries(query).flatMap(([name, value]) =>
    value === undefined ? [] : `${name}=${encodeURIComponent(value)}`,
  );
  return `GET /api/fleet/runs/${id}?${fields.join('&')}`;
}
