import * as z from 'zod';
import type { ErrorBody } from '../../../base/errors/api-error.ts';
import type { Ending, ExecReply } from '../../../core/gate/reply.ts';
import type { Verdict } from '../../../core/policy/decide.ts';
import { jobViewSchema } from '../../../features/jobs/view.ts';

export const echoedMemo = { memo: z.string().optional().describe('Your note, if you sent one.') };

const stage = z.int().optional().describe('The stage of a pipeline that it is about. That in args is 1.');

const ending = {
  exitCode: z.int().nullable().describe('null if the server stopped the command.'),
  exitCodes: jobViewSchema.shape.exitCodes,
  status: z.enum(['done', 'error']).describe('"done" for exit code 0.'),
  duration: z.number().describe('Milliseconds.'),
  signal: z.string().optional().describe('The signal that killed it.'),
  enoent: z.literal(true).optional().describe('The program was not found.'),
  message: z.string().optional().describe('Why it could not start.'),
  stage,
  hint: jobViewSchema.shape.hint,
  truncated: z.boolean().optional().describe('With maxBytes: whether output was left out.'),
  ...echoedMemo,
};

const encoding = {
  lossy: z.literal(true).optional().describe('The output was not UTF-8. Ask with encoding=base64 for its bytes.'),
  encoding: z.literal('base64').optional(),
};

export const execReplySchema = z
  .looseObject({
    output: z.string().describe('stdout.'),
    length: z.int().describe("stdout's size in bytes."),
    stderr: z.string().optional().describe('Present when there is any.'),
    ...ending,
    ...encoding,
  })
  .describe("A command's result. A plugin's hook may add fields.") satisfies z.ZodType<ExecReply>;

export const streamLineSchema = z
  .union([
    z.object({ output: z.string(), length: z.int(), status: z.literal('running'), ...encoding }),
    z.object({ output: z.null(), stderr: z.string(), status: z.literal('running'), ...encoding }),
    z.looseObject({ output: z.null(), ...ending, code: z.string().optional() }) satisfies z.ZodType<Ending>,
  ])
  .describe('One line of the stream: a piece of stdout, a piece of stderr, or, last, how the command ended.');

export const errorSchema = z.looseObject({
  error: z.string().describe('What went wrong, in words.'),
  code: z.string().describe('The same, for a program.'),
  hint: z.string().describe('What to send next.'),
  skill: z.string().describe('The path of the guide that explains it.'),
  fields: z.array(z.string()).optional().describe('With unexpected_field.'),
  field: z.string().optional().describe('With invalid_field.'),
  rule: z.string().nullish().describe('With command_denied: the deny rule.'),
  suggestions: z.array(z.string()).optional().describe('With command_not_allowed: the nearest allow rules.'),
  constraint: z.string().optional().describe('The part of a rule that the command failed.'),
  stage,
  output: z.string().optional().describe('With timeout and max_output_exceeded: stdout so far.'),
  ...echoedMemo,
}) satisfies z.ZodType<ErrorBody>;

export const verdictSchema = z.object({
  decision: z.enum(['allow', 'ask', 'deny']) satisfies z.ZodType<Verdict['decision']>,
  rule: z.string().nullish().describe('The rule that decided, if one did.'),
  sandboxed: z.literal(true).optional().describe('It would run in a sandbox.'),
  authHook: z.literal(true).optional().describe('An auth hook will also be asked, and may refuse.'),
  reason: z.string().optional().describe('Why it is denied.'),
  constraint: errorSchema.shape.constraint,
  stage,
  pipe: z
    .array(z.object({ rule: z.string(), sandboxed: z.literal(true).optional() }))
    .optional()
    .describe('The same of the later stages of a pipeline that may run.'),
  ...echoedMemo,
});

export const jobPageSchema = z.object({
  jobs: z.array(jobViewSchema).describe('Without their output.'),
  next: z.string().nullable().describe('The cursor of the next page.'),
  ...echoedMemo,
});

export const deletedJobSchema = z.object({ id: z.string(), deleted: z.literal(true), ...echoedMemo });

export const jsonRpcSchema = z
  .looseObject({ jsonrpc: z.literal('2.0') })
  .describe('A JSON-RPC message, as the Model Context Protocol defines it.');
