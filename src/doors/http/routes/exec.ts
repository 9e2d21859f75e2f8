import type { Request, RequestHandler, Response } from 'express';
import * as z from 'zod';
import { ApiError } from '../../../base/errors/api-error.ts';
import { ApprovalNeeded } from '../../../core/gate/approval.ts';
import { EXEC_GUIDE, execRequestSchema } from '../../../core/gate/command-schema.ts';
import type { BufferedResult, ExecReply } from '../../../core/gate/reply.ts';
import type { CommandRequest } from '../../../core/gate/request.ts';
import { parseFields } from '../../../features/requests/parse-fields.ts';
import { sendJson } from '../negotiate.ts';
import type { HttpParts } from '../parts.ts';
import { parseQuery } from '../query.ts';
import { memoOf, originOf } from '../visit.ts';
import { streamCommand } from './exec-stream.ts';
import { answerWithJob } from './job-reply.ts';

export const execQuerySchema = z.object({
  mode: z.enum(['buffered', 'stream']).default('buffered').describe('"stream" answers in NDJSON as output comes.'),
  format: z.string().optional().describe('"text" gives the output alone, with the exit code in X-Exit-Code.'),
  encoding: z.enum(['utf8', 'utf-8', 'base64']).default('utf8').describe('"base64" gives the exact bytes.'),
});

export function execRoute({ gate, jobs }: HttpParts): RequestHandler {
  return async (request, response) => {
    const { args } = parseFields(execRequestSchema, request.body, EXEC_GUIDE);
    const { mode, format, encoding } = parseQuery(execQuerySchema, request, EXEC_GUIDE);
    const command: CommandRequest = { args, mode, memo: memoOf(request), origin: originOf(request, response) };
    const form = format === 'text' ? 'text' : encoding === 'base64' ? 'base64' : 'json';
    try {
      if (mode === 'stream') await streamCommand(gate, command, response, form);
      else sendResult(request, response, await gate.exec(command), form);
    } catch (error) {
      if (!(error instanceof ApprovalNeeded)) throw error;
      await answerWithJob(jobs, request, response, await jobs.intake.hold(error.admission));
    }
  };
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
  response.status(httpStatus).set('X-Exit-Code', String(reply.exitCode)).type('text/plain').send(output);
}

function inBase64({ reply: { lossy, ...reply }, bytes }: BufferedResult): ExecReply {
  const stderr = bytes.stderr.length ? { stderr: bytes.stderr.toString('base64') } : {};
  return { ...reply, output: bytes.stdout.toString('base64'), ...stderr, encoding: 'base64' };
}
