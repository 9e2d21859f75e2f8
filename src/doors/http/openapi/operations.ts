import { execRequestSchema } from '../../../core/gate/command-schema.ts';
import { checkRequestSchema } from '../../../features/jobs/schemas.ts';
import type { OperationId } from '../endpoints.ts';
import { execQuerySchema } from '../routes/exec.ts';
import { ARTIFACT_OPERATIONS } from './artifact-operations.ts';
import { DOCUMENT_OPERATIONS } from './document-operations.ts';
import { AT_THE_GATE } from './errors.ts';
import { EVENT_OPERATIONS } from './event-operations.ts';
import { FILE_OPERATIONS } from './file-operations.ts';
import { FLEET_OPERATIONS } from './fleet-operations.ts';
import { onHost } from './host-operations.ts';
import { INPUT_OPERATIONS } from './input-operations.ts';
import { JOB_OPERATIONS, STARTED_JOB } from './job-operations.ts';
import { NODE_OPERATIONS } from './node-operations.ts';
import { JSON_TYPE, json, type Operation, payload, text } from './operation.ts';
import { execReplySchema, jsonRpcSchema, streamLineSchema, verdictSchema } from './replies.ts';
import { TASK_OPERATIONS } from './task-operations.ts';

const COMMAND = payload('ExecRequest', execRequestSchema, { args: ['aexec', '--version'] });
const RESULT = payload('ExecReply', execReplySchema, {
  output: 'hello\n',
  length: 6,
  exitCode: 0,
  status: 'done',
  duration: 4,
});
const VERDICT = payload('Verdict', verdictSchema, { decision: 'allow', rule: 'aexec --version' });
const JSON_RPC = payload('JsonRpcMessage', jsonRpcSchema);

const OWN_OPERATIONS = {
  exec: {
    details:
      'Nothing splits or expands the arguments, and a terminal needs a job. A command that needs approval becomes a job.',
    query: execQuerySchema,
    body: COMMAND,
    replies: {
      200: {
        description: 'The result, whatever the exit code.',
        content: {
          [JSON_TYPE]: [RESULT],
          'application/x-ndjson': [payload('StreamLine', streamLineSchema)],
          'text/plain': [],
          'application/octet-stream': [],
        },
        headers: {
          'X-Exit-Code': 'With format=text. In a stream it is a trailer.',
          'X-Exit-Codes': 'The same for each stage of a pipeline, with commas between.',
          'X-Truncated': 'In the same place: `true` if maxBytes left output out.',
        },
      },
      202: STARTED_JOB[202],
    },
    errors: [...AT_THE_GATE, 'timeout', 'max_output_exceeded', 'too_many_concurrent_exec', 'plugin_after_error'],
  },
  checkCommand: {
    body: payload('CheckRequest', checkRequestSchema, { args: ['aexec', '--version'] }),
    replies: { 200: json('The verdict.', VERDICT) },
    errors: ['invalid_args', 'settings_invalid'],
  },
  ...JOB_OPERATIONS,
  ...INPUT_OPERATIONS,
  ...TASK_OPERATIONS,
  ...EVENT_OPERATIONS,
  ...FILE_OPERATIONS,
  ...NODE_OPERATIONS,
  ...ARTIFACT_OPERATIONS,
  ...FLEET_OPERATIONS,
  mcp: {
    details: 'For MCP clients. The protocol defines the headers and messages; tools/list describes the tools.',
    body: { ...JSON_RPC, example: { jsonrpc: '2.0', id: 1, method: 'tools/list' } },
    replies: {
      200: { description: 'The answer to a request.', content: { [JSON_TYPE]: [JSON_RPC], 'text/event-stream': [] } },
      202: { description: 'A notification was received.', content: {} },
    },
    errors: ['origin_denied'],
    otherErrorBody: JSON_RPC,
  },
  ...DOCUMENT_OPERATIONS,
  ping: { replies: { 200: text('The text `pong`, even while the server is disabled.', 'text/plain') } },
} satisfies Record<string, Operation>;

/** The schemas of each route in the table. */
export const OPERATIONS: Readonly<Record<OperationId, Operation>> = {
  ...OWN_OPERATIONS,
  getHostGuide: onHost(OWN_OPERATIONS.getRootGuideText),
  getHostOpenApi: onHost(OWN_OPERATIONS.getOpenApi),
  execOnHost: onHost(OWN_OPERATIONS.exec),
  getJobOnHost: onHost(OWN_OPERATIONS.getJob),
  getJobLogOnHost: onHost(OWN_OPERATIONS.getJobLog),
};
