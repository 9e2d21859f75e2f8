import type * as z from 'zod';
import { isObject } from '../../../base/config/json-object.ts';
import { ApiError } from '../../../base/errors/api-error.ts';
import { EXEC_GUIDE, execRequestSchema } from '../../../core/gate/command-schema.ts';
import { asJson } from '../../../core/gate/proposal.ts';
import { JOBS_GUIDE } from '../../../features/jobs/job-errors.ts';
import { jobRequestSchema } from '../../../features/jobs/schemas.ts';
import { parseFields } from '../../../features/requests/parse-fields.ts';

const JOB_FIELDS = Object.keys(jobRequestSchema.shape).filter((name) => !(name in execRequestSchema.shape));

/** The body of `/api/exec`. One that only a job could serve is sent on to `/api/jobs`, whole. */
export function parseExecBody(body: unknown): z.output<typeof execRequestSchema> {
  if (!isObject(body)) return parseFields(execRequestSchema, body, EXEC_GUIDE);
  // `false` asks for nothing, here as for a job.
  const fields = { ...body };
  if (fields.stdin === false) delete fields.stdin;
  if (fields.terminal === false) delete fields.terminal;
  const forJobs = JOB_FIELDS.filter((name) => (fields[name] ?? null) !== null);
  if (forJobs.length === 0 && fields.stdin !== true) return parseFields(execRequestSchema, fields, EXEC_GUIDE);

  const needs = forJobs.length > 0 ? forJobs.map((name) => `"${name}"`).join(', ') : '"stdin":true';
  const hint = `Only a job takes ${needs}. ${adviceForJob(body)}`;
  if (forJobs.length === 0) {
    const details = { field: 'stdin' };
    throw new ApiError(400, 'invalid_field', 'stdin: expected a string', { hint, skill: JOBS_GUIDE, details });
  }
  const details = { fields: forJobs };
  throw new ApiError(400, 'unexpected_field', 'unexpected request body field', { hint, skill: JOBS_GUIDE, details });
}

/** The request that a hint proposes must have no other fault. */
function adviceForJob(body: object): string {
  try {
    parseFields(jobRequestSchema, body, JOBS_GUIDE);
    return `Send to POST /api/jobs: ${asJson(body) ?? 'the same body.'}`;
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    return `Use POST /api/jobs, and mend this too: ${error.message}. ${error.options.hint}`;
  }
}
