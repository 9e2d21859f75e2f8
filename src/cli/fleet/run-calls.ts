import { setTimeout as sleep } from 'node:timers/promises';
import { MAX_PREVIEW_BYTES } from '../../core/gate/preview-size.ts';
import type { Group, RunQuery, RunView } from '../../features/fleet/runs/schemas.ts';
import { type ApiClient, withQuery } from '../jobs/client.ts';
import type { Session } from '../jobs/client-command.ts';
import { ClientError, usageError } from '../jobs/client-error.ts';
import { interruptibly } from '../jobs/interruptible.ts';
import { countsLine, runLines } from './run-lines.ts';

const POLL_MS = { showingProgress: 2000, silently: 30_000 };
const PAUSE_MS = { betweenPolls: 250, whileLimited: 5000 };
/** How long the server may stay away, as for a restart or an update. */
const OUTAGE_MS = 120_000;

/** A person has room for all the output that the hub holds. */
export function runPath(id: string, action = '', query: RunQuery = {}): string {
  if (!/^\w+$/.test(id)) throw usageError(`"${id}" is not a run's id. An id has only letters and digits.`);
  return withQuery(`/api/fleet/runs/${id}${action}`, { ...query, maxBytes: MAX_PREVIEW_BYTES });
}

export function fetchRun(client: ApiClient, path: string): Promise<RunView> {
  return client.ask<RunView>({ path }, 'groups');
}

/** Resolves to the run once it has ended. If that is interrupted or fails, the failure names the run, which goes on. */
export function awaitRun(session: Session, start: RunView, hosts?: string): Promise<RunView> {
  const awaited = { id: start.id, noun: 'run', killCommand: 'fleet kill' };
  return interruptibly(session, awaited, () => follow(session, start, hosts));
}

async function follow({ client, printer }: Session, start: RunView, hosts: string | undefined): Promise<RunView> {
  const path = runPath(start.id, '', { hosts, wait: printer.isForPeople ? POLL_MS.showingProgress : POLL_MS.silently });
  let run = start;
  let shown = '';
  let awaySince: number | undefined;
  while (run.next) {
    try {
      run = await fetchRun(client, path);
      awaySince = undefined;
    } catch (error) {
      if (!(error instanceof ClientError)) throw error;
      const isLimited = error.details.status === 429;
      if (!isLimited && !['server_unreachable', 'server_stopping'].includes(error.code)) throw error;
      const cause = isLimited ? 'The server limits the rate of requests' : 'The server is away';
      if (awaySince === undefined) printer.note(`${cause}. Waiting for it to answer again.`);
      awaySince ??= performance.now();
      if (performance.now() - awaySince > OUTAGE_MS) throw error;
      if (isLimited) await sleep(PAUSE_MS.whileLimited);
    }
    if (!run.next) break;
    // Only after a wait, so that a run which ends at once prints nothing but its result.
    if (countsLine(run) !== shown) printer.note(countsLine(run));
    shown = countsLine(run);
    await sleep(PAUSE_MS.betweenPolls);
  }
  return run;
}

/** Once the run has ended, with the groups and names that one reply leaves out. */
export async function reportRun(session: Session, run: RunView): Promise<undefined> {
  const whole = run.next ? run : { ...run, groups: await allGroups(session.client, run) };
  await session.printer.report(whole, () => runLines(session, whole));
}

async function allGroups(client: ApiClient, first: RunView): Promise<Group[]> {
  const send = (request: string): Promise<RunView> => fetchRun(client, request.replace(/^GET /, ''));
  const groups = new Map<string | undefined, Group>();
  for (let page: RunView | undefined = first; page; ) {
    const differing: string | undefined = page.groups.find((group) => group.differing)?.differing;
    // A group that stands alone among the folded ones comes again on a later page.
    for (const group of page.groups) if (!group.differing) groups.set(group.hosts[0], group);
    page = differing ? await send(differing) : undefined;
  }
  for (const group of groups.values()) {
    while (group.moreHosts) {
      const [rest] = (await send(group.moreHosts)).groups;
      group.hosts.push(...(rest?.hosts ?? []));
      group.moreHosts = rest?.moreHosts;
    }
  }
  return [...groups.values()];
}
