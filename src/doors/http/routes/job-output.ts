import type { Request, RequestHandler, Response } from 'express';
import { ApiError } from '../../../base/errors/api-error.ts';
import { hasEnded } from '../../../features/jobs/job.ts';
import { JOBS_GUIDE } from '../../../features/jobs/job-errors.ts';
import type { Jobs } from '../../../features/jobs/jobs.ts';
import { findLines } from '../../../features/jobs/output/find-lines.ts';
import { isText } from '../../../features/jobs/output/is-text.ts';
import { newOutput, type Offsets } from '../../../features/jobs/output/live-output.ts';
import { LogFile } from '../../../features/jobs/output/log-file.ts';
import { DEFAULT_PREVIEW_BYTES, logQuerySchema, MAX_PREVIEW_BYTES } from '../../../features/jobs/schemas.ts';
import { closeSignal, hasClosed, writeAndWait } from '../back-pressure.ts';
import { parseQuery } from '../query.ts';
import { openEventStream } from '../server-events.ts';
import { jobIn } from './job-reply.ts';
import { OTHER_BYTES, UTF8_TEXT } from './output-headers.ts';

export function jobLogRoute(jobs: Jobs): RequestHandler {
  return async (request, response) => {
    const { stream, offset = 0, limit, tail, find } = parseQuery(logQuerySchema, request, JOBS_GUIDE);
    const job = jobIn(jobs, request, response);
    const log = new LogFile(jobs.ledger.folderOf(job.id), stream);
    const from = tail === undefined ? Math.min(Math.max(offset, log.start), log.end) : await log.offsetOfTail(tail);
    const writeHead = (type: string, length: number, nextOffset: number): Response =>
      response.writeHead(200, {
        'Content-Type': type,
        'Content-Length': length,
        'X-Offset': from,
        'X-Next-Offset': nextOffset,
        'X-Job-State': job.state,
      });
    if (find !== undefined) {
      const { text, nextOffset } = await findLines(
        log,
        find,
        from,
        Math.min(limit ?? DEFAULT_PREVIEW_BYTES, MAX_PREVIEW_BYTES),
      );
      writeHead(UTF8_TEXT, Buffer.byteLength(text), nextOffset).end(text);
      return;
    }
    const to = Math.min(log.end, from + (limit ?? log.end));
    writeHead((await isText(log, from, to, hasEnded(job))) ? UTF8_TEXT : OTHER_BYTES, to - from, to);
    let sent = 0;
    for await (const chunk of request.method === 'HEAD' ? [] : log.chunks(from, to)) {
      if (hasClosed(response)) return;
      sent += chunk.length;
      await writeAndWait(response, chunk);
    }
    // The log was deleted under us, and a short body must not pass for a whole one.
    if (request.method !== 'HEAD' && sent < to - from) response.destroy();
    else response.end();
  };
}

/** An event's id is all that the client has seen: `<stdout bytes>-<stderr bytes>-<state>`. */
export function jobEventsRoute(jobs: Jobs): RequestHandler {
  return async (request, response) => {
    const start = jobIn(jobs, request, response);
    const seen = lastSeen(request);
    // 204 is what tells an EventSource not to connect again.
    if (request.method === 'HEAD' || (hasEnded(start) && seen.state === start.state)) {
      response.status(204).end();
      return;
    }
    const send = openEventStream(response);
    const id = (): string => `${seen.stdout}-${seen.stderr}-${seen.state}`;
    for await (const job of jobs.waiting.follow(start, { signal: closeSignal(response) })) {
      const sendState = async (): Promise<void> => {
        if (seen.state === job.state) return;
        seen.state = job.state;
        await send('state', jobs.view(job, 0), id());
      };
      if (!hasEnded(job)) await sendState();
      for await (const piece of newOutput(jobs.ledger.folderOf(job.id), seen, hasEnded(job))) {
        if (hasClosed(response)) return;
        await send('output', piece, id());
      }
      await sendState();
    }
    response.end();
  };
}

function lastSeen(request: Request): Offsets & { state: string } {
  const id = String(request.headers['last-event-id'] || request.query.lastEventId || '0-0-');
  const [, stdout, stderr, state] = /^(\d{1,15})-(\d{1,15})-([a-z]*)$/.exec(id) ?? [];
  if (state !== undefined) return { stdout: Number(stdout), stderr: Number(stderr), state };
  throw new ApiError(400, 'invalid_field', 'Last-Event-ID is not an id that this route sent', {
    hint: 'Send the id of the last event that you got, or none to begin at the start.',
    skill: JOBS_GUIDE,
  });
}
