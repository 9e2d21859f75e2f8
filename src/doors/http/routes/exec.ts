import { isUtf8 } from 'node:buffer';
import type { Request, RequestHandler, Response } from 'express';
import * as z from 'zod';
import { ApiError } from '../../../base/errors/api-error.ts';
import { ApprovalNeeded } from '../../../core/gate/approval.ts';
import { EXEC_GUIDE } from '../../../core/gate/command-schema.ts';
import { withHintOnFailure } from '../../../core/gate/proposal.ts';
import type { BufferedResult, ExecReply, OutputCap } from '../../../core/gate/reply.ts';
import type { CommandRequest } from '../../../core/gate/request.ts';
import { PreviewBuffer } from '../../../features/jobs/output/shortened-run.ts';
import { sendJson } from '../negotiate.ts';
import type { HttpParts } from '../parts.ts';
import { parseQuery } from '../query.ts';
import { memoOf, originOf } from '../visit.ts';
import { parseExecBody } from './exec-body.ts';
import { type Shortening, streamCommand } from './exec-stream.ts';
import { answerWithJob } from './job-reply.ts';
import { endingHeaders, OTHER_BYTES, UTF8_TEXT } from './output-headers.ts';

export const execQuerySchema = z.object({
  mode: z.enum(['buffered', 'stream']).default('buffered').describe('"stream" answers in NDJSON as output comes.'),
  format: z.string().optional().describe('"text" gives the output alone, with the exit code in X-Exit-Code.'),
  encoding: z.enum(['utf8', 'utf-8', 'base64']).default('utf8').describe('"base64" gives the exact bytes.'),
});

export function execRoute({ gate, jobs, settings }: HttpParts): RequestHandler {
  return async (request, response) => {
    const { args, cwd, stdin, env, pipe, maxBytes } = parseExecBody(request.body);
    const { mode, format, encoding } = parseQuery(execQuerySchema, request, EXEC_GUIDE);
    const [memo, origin] = [memoOf(request), originOf(request, response)];
    const command: CommandRequest = { args, cwd, stdin, env, pipe, mode, memo, origin, body: request.body };
    const form = format === 'text' ? 'text' : encoding === 'base64' ? 'base64' : 'json';
    if (form === 'base64' && maxBytes !== undefined) throw shortenedBase64();
    const short = maxBytes === undefined ? undefined : shortening(settings, mode, maxBytes);
    try {
      if (mode === 'stream') return await streamCommand(gate, command, response, form, short);
      const result = await gate.exec(command, short && new PreviewBuffer(short.maxBytes, short.cap));
      result.reply = withHintOnFailure(result.reply, command);
      sendResult(request, response, result, form);
    } catch (error) {
      if (!(error instanceof ApprovalNeeded)) throw error;
      await answerWithJob(jobs, request, response, await jobs.intake.hold(error.admission), { maxBytes });
    }
  };
}

/** The operator's cap still bounds the reply. Since the middle is dropped, the command may print as much as a job. */
function shortening(live: HttpParts['settings'], mode: 'buffered' | 'stream', maxBytes: number): Shortening {
  const { settings } = live.refresh();
  const ofReply = mode === 'stream' ? settings.maxStreamBytes : settings.maxOutputBytes;
  const cap: OutputCap = { setting: 'maxLogBytes', bytes: settings.jobs.maxLogBytes };
  return { maxBytes: Math.min(maxBytes, ofReply), cap };
}

function shortenedBase64(): ApiError {
  return new ApiError(
    400,
    'invalid_query',
    'encoding=base64 gives the exact bytes, and maxBytes gives shortened text',
    {
      hint: 'Send only one of the two. For a part of the bytes, add a stage such as "pipe":[["head","-c","1000"]].',
      skill: EXEC_GUIDE,
    },
  );
}

function sendResult(request: Request, response: Response, result: BufferedResult, form: string): void {
  const { httpStatus, bytes } = result;
  const reply = form === 'base64' ? inBase64(result) : result.reply;
  const { error, code, hint, skill, ...details } = reply;
  if (httpStatus >= 400 && typeof code === 'string' && typeof hint === 'string') {
    throw new ApiError(httpStatus, code, String(error), { hint, skill: String(skill), details });
  }
  if (form !== 'text') {
    sendJson(request, response, httpStatus, reply);
    return;
  }
  const output = [bytes.stdout, bytes.stderr].find(({ length }) => length > 0) ?? String(reply.message ?? '');
  const type = typeof output === 'string' || isUtf8(output) ? UTF8_TEXT : OTHER_BYTES;
  response.status(httpStatus).set(endingHeaders(reply)).type(type).send(output);
}

function inBase64({ reply: { lossy, ...reply }, bytes }: BufferedResult): ExecReply {
  const stderr = bytes.stderr.length ? { stderr: bytes.stderr.toString('base64') } : {};
  return { ...reply, output: bytes.stdout.toString('base64'), ...stderr, encoding: 'base64' };
}
