import type { CallToolResult } from '@modelcontextprotocol/server';
import * as z from 'zod';
import { visible } from '../../../base/log/visible.ts';
import { RUN_STATES } from '../../../features/fleet/runs/run.ts';
import type { Group, RunView } from '../../../features/fleet/runs/schemas.ts';
import { JOB_STATES } from '../../../features/jobs/job.ts';
import { hintForMcp } from '../hints.ts';
import { nextCall } from '../tool.ts';
import { marked, textOf } from './host-text.ts';

const NEVER_RAN: readonly string[] = ['refused', 'failed', 'offline'];
const NO_PIPE =
  "Hosts take no shell syntax and no pipeline. Send one program, with each argument as its own string. To filter a host's output, use job_log with `find`.";

/** What a fleet run adds to a tool's output. A group's other fields are left open, since each tool would repeat them. */
export const RUN_FIELDS = {
  state: z.enum([...new Set([...JOB_STATES, ...RUN_STATES])]),
  counts: z.record(z.string(), z.int()).optional(),
  groups: z
    .array(z.looseObject({ hosts: z.array(z.string()), state: z.string() }))
    .optional()
    .describe('Hosts with the same outcome, the odd ones first.'),
};

type ShownGroup = Partial<Omit<Group, 'job' | 'exitCode'>> &
  Pick<Group, 'hosts' | 'state'> & { exitCode?: number | undefined; log?: string | undefined };

/** It is a tool error only if no host ran it. Otherwise a model might repeat it on the hosts that did. */
export function fleetRunResult({ id, state, counts, groups: all, next: request }: RunView): CallToolResult {
  const groups = all.map((group) => showGroup(id, group));
  const next = asStatusCall(id, request);
  const tally = Object.entries(counts).map(([kind, count]) => `${count} ${kind}`);
  const text = textOf(`${state}: ${tally.join(', ')}; run ${id}`, next && `next: ${next}`, ...groups.map(groupText));
  const hosts = Object.values(counts).reduce((sum, count) => sum + count, 0);
  const notRun = all.filter((group) => NEVER_RAN.includes(group.state));
  const isError = notRun.reduce((sum, group) => sum + (group.count ?? group.hosts.length), 0) === hosts;
  return {
    content: [{ type: 'text', text }],
    structuredContent: { id, state, counts, groups, next },
    ...(isError && { isError }),
  };
}

function showGroup(id: string, { job, exitCode, output, stderr, hint, ...group }: Group): ShownGroup {
  return {
    ...group,
    exitCode: exitCode ?? undefined,
    output: output || undefined,
    stderr: stderr || undefined,
    hint: hint?.includes('"pipe":') ? NO_PIPE : hint && hintForMcp(hint),
    moreHosts: asStatusCall(id, group.moreHosts),
    differing: asStatusCall(id, group.differing),
    log: job && group.truncated && nextCall('job_log', { id, host: group.hosts[0] }),
  };
}

function groupText({ hosts, count, state, exitCode, signal, reason, ...group }: ShownGroup): string {
  const names = hosts.join(',') + (count ? ` (of ${count})` : '');
  const facts = [state === 'exited' && exitCode !== undefined ? `exit code ${exitCode}` : state, reason, signal];
  return textOf(
    `${names}: ${visible(facts.filter(Boolean).join(', '))}`,
    group.moreHosts && `the other names: ${group.moreHosts}`,
    group.differing && `their results differ: ${group.differing}`,
    group.log && `all output: ${group.log}`,
    marked('>', textOf(group.message, group.hint)),
    marked('|', group.output),
    marked('!', group.stderr),
  );
}

/** A view words its links for HTTP, and job_status takes the fields of their queries. */
function asStatusCall(id: string, request: string | null | undefined): string | undefined {
  if (!request) return undefined;
  const query = [...new URLSearchParams(request.split('?')[1])];
  const fields = query.map(([name, value]) => [name, ['hosts', 'group'].includes(name) ? value : Number(value)]);
  return nextCall('job_status', { id, ...Object.fromEntries(fields) });
}
