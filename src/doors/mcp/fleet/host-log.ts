import type { CallToolResult } from '@modelcontextprotocol/server';
import * as z from 'zod';
import { ApiError } from '../../../base/errors/api-error.ts';
import { invalidField } from '../../../features/fleet/runs/errors.ts';
import type { Run, Target } from '../../../features/fleet/runs/run.ts';
import { someNames } from '../../../features/guides/key/fit.ts';
import { hasEnded, JOB_STATES } from '../../../features/jobs/job.ts';
import { logQuerySchema } from '../../../features/jobs/schemas.ts';
import { badReply } from '../../link/hosts/failures.ts';
import type { Tool, ToolCall } from '../tool.ts';
import { type LogQuery, logResult, type Page, pageOf, roomFor } from '../tools/job-log.ts';
import { askHost } from './ask-host.ts';
import { findRun } from './follow-run.ts';

const BYTES_FOR_NAMES = 300;
/** A host gives the first line that it finds, even if that is longer than the page. */
const LONGEST_FOUND_LINE = 4096;

const offsetSchema = z
  .string()
  .regex(/^\d{1,15}$/)
  .transform(Number);
const headSchema = z.object({
  'x-offset': offsetSchema,
  'x-next-offset': offsetSchema,
  'x-job-state': z.enum(JOB_STATES),
});

export function readsHostLogs(jobLog: Tool): Tool {
  return {
    ...jobLog,
    input: jobLog.input.safeExtend({
      host: z.string().max(63).optional().describe('With the id of a run on hosts: whose output to read.'),
    }),
    call(fields, call) {
      const run = findRun(call, fields.id);
      if (!run) return jobLog.call(fields, call);
      return readHostLog(call, run, targetIn(run, fields.host), logQuerySchema.parse(fields));
    },
  };
}

function targetIn({ targets }: Run, host: unknown): Target {
  const target = targets.find(({ name }) => name === host || (host === undefined && targets.length === 1));
  if (target) return target;
  const names = someNames(
    targets.map(({ name }) => name),
    BYTES_FOR_NAMES,
    'see job_status',
  );
  throw invalidField('host', 'host must name one host of this run', `Its hosts are ${names}.`);
}

async function readHostLog(call: ToolCall, run: Run, target: Target, query: LogQuery): Promise<CallToolResult> {
  const { name: host, job } = target;
  const { stream, offset, tail, find } = query;
  if (!job) {
    const hint = `Its state there is ${run.outcomeOf(target).state}, and job_status says more.`;
    throw new ApiError(404, 'job_not_found', `the run has no job on ${host}`, { hint });
  }
  const room = roomFor(query);
  const ask = async (method: 'GET' | 'HEAD', fields: object) => {
    const given = Object.entries({ stream, ...fields }).filter(([, value]) => value !== undefined);
    const path = `/api/jobs/${job}/log?${new URLSearchParams(given)}`;
    const maxBytes = find ? room + LONGEST_FOUND_LINE : room;
    const { headers, body } = await askHost(call, { host, method, target: path, maxBytes });
    const head = headSchema.safeParse(headers).data;
    if (!head) throw badReply(host, 'is not that of a log');
    return { start: head['x-offset'], end: head['x-next-offset'], state: head['x-job-state'], body };
  };

  // With no limit, the head of the reply tells where the log ends.
  const { start, end: size, state } = await ask('HEAD', { offset, tail });
  const from = tail === undefined ? start : Math.max(start, size - room);
  const { body, end } = await ask('GET', { offset: from, limit: find ? room : Math.min(room, size - from), find });
  const page: Page = find ? { text: body.toString(), nextOffset: end } : pageOf(body, from, size, hasEnded({ state }));
  return logResult({ id: run.id, host, ...query }, page, { state, from, size });
}
