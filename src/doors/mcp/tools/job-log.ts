import { isUtf8 } from 'node:buffer';
import type { CallToolResult } from '@modelcontextprotocol/server';
import * as z from 'zod';
import { hasEnded } from '../../../features/jobs/job.ts';
import { withoutOpenEnd, withoutOpenStart } from '../../../features/jobs/output/characters.ts';
import { findLines } from '../../../features/jobs/output/find-lines.ts';
import { LogFile } from '../../../features/jobs/output/log-file.ts';
import { withoutCodes } from '../../../features/jobs/output/terminal-text.ts';
import { DEFAULT_PREVIEW_BYTES, logQuerySchema, MAX_PREVIEW_BYTES } from '../../../features/jobs/schemas.ts';
import { jobIdSchema } from '../job-result.ts';
import { runSchema } from '../run-result.ts';
import { defineTool, nextCall, READS_ONLY, type ToolProvider } from '../tool.ts';

/** A page holds at least one whole character. */
const SMALLEST_PAGE = 4;

export type LogQuery = z.output<typeof logQuerySchema>;

export interface Page {
  text: string;
  nextOffset: number;
  isLast?: boolean;
  lossy?: true | undefined;
}

const jobLog = defineTool({
  name: 'job_log',
  title: "Read a job's output",
  description:
    "A page of a job's whole output: from `offset`, its last `tail` lines, or the lines that hold `find`. 16384 bytes unless `limit` is set.",
  annotations: READS_ONLY,
  input: logQuerySchema.safeExtend({ id: jobIdSchema }).strict(),
  output: runSchema.pick({ state: true, lossy: true, next: true }).extend({
    text: z.string().describe('Without colour codes.'),
    offset: z.int().describe('The first byte of this page.'),
    nextOffset: z.int().describe('The first byte after it.'),
    size: z.int().describe('The bytes printed so far.'),
  }),
  async call(query, { parts: { jobs }, origin }) {
    const { id, stream, offset = 0, tail, find } = query;
    const job = jobs.get(origin.caller, id);
    const log = new LogFile(jobs.ledger.folderOf(job.id), stream);
    const room = roomFor(query);
    const wanted = tail === undefined ? offset : Math.max(await log.offsetOfTail(tail), log.end - room);
    const from = Math.min(Math.max(wanted, log.start), log.end);
    const page = find
      ? await findLines(log, find, from, room)
      : pageOf(log.read(from, room), from, log.end, hasEnded(job));
    return logResult(query, page, { state: job.state, from, size: log.end });
  },
});

export function roomFor({ limit = DEFAULT_PREVIEW_BYTES }: LogQuery): number {
  return Math.min(Math.max(limit, SMALLEST_PAGE), MAX_PREVIEW_BYTES);
}

export function logResult(
  { id, host, stream, limit, find }: LogQuery & { id: string; host?: string },
  page: Page,
  { state, from, size }: { state: string; from: number; size: number },
): CallToolResult {
  const { text, nextOffset, lossy, isLast = nextOffset >= size } = page;
  const next = isLast ? undefined : nextCall('job_log', { id, host, stream, offset: nextOffset, limit, find });
  const heading = `${state}, ${stream} bytes ${from}-${nextOffset} of ${size}${lossy ? ', not UTF-8' : ''}`;
  return {
    content: [{ type: 'text', text: [heading, next && `next: ${next}`, text].filter(Boolean).join('\n') }],
    structuredContent: { state, text, offset: from, nextOffset, size, lossy, next },
  };
}

/** `read` holds the bytes from `from` on, of a log that has `size`. */
export function pageOf(read: Buffer, from: number, size: number, isComplete: boolean): Page {
  const isLast = from + read.length >= size;
  const bytes = isLast && isComplete ? read : withoutOpenEnd(read);
  const whole = from > 0 ? withoutOpenStart(bytes) : bytes;
  return {
    text: withoutCodes(whole.toString()),
    lossy: isUtf8(whole) ? undefined : true,
    nextOffset: from + bytes.length,
    isLast,
  };
}

export const jobLogTools: ToolProvider = () => [jobLog];
