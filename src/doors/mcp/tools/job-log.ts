import { isUtf8 } from 'node:buffer';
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

interface Page {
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
  async call({ id, stream, offset = 0, limit, tail, find }, { parts: { jobs }, origin }) {
    const job = jobs.get(origin.caller, id);
    const log = new LogFile(jobs.ledger.folderOf(job.id), stream);
    const room = Math.min(Math.max(limit ?? DEFAULT_PREVIEW_BYTES, SMALLEST_PAGE), MAX_PREVIEW_BYTES);
    const wanted = tail === undefined ? offset : Math.max(await log.offsetOfTail(tail), log.end - room);
    const from = Math.min(Math.max(wanted, log.start), log.end);
    const {
      text,
      nextOffset,
      lossy,
      isLast = nextOffset >= log.end,
    }: Page = find ? await findLines(log, find, from, room) : readPage(log, from, room, hasEnded(job));
    const next = isLast ? undefined : nextCall('job_log', { id, stream, offset: nextOffset, limit, find });
    const heading = `${job.state}, ${stream} bytes ${from}-${nextOffset} of ${log.end}${lossy ? ', not UTF-8' : ''}`;
    return {
      content: [{ type: 'text', text: [heading, next && `next: ${next}`, text].filter(Boolean).join('\n') }],
      structuredContent: { state: job.state, text, offset: from, nextOffset, size: log.end, lossy, next },
    };
  },
});

function readPage(log: LogFile, from: number, room: number, isComplete: boolean): Page {
  const read = log.read(from, room);
  const isLast = from + read.length >= log.end;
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
