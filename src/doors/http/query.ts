import type { Request } from 'express';
import type * as z from 'zod';
import { explainIssue } from '../../base/config/explain-issue.ts';
import { ApiError } from '../../base/errors/api-error.ts';

/** The query as `schema` reads it. Parameters that the schema does not name are ignored. */
export function parseQuery<T>(schema: z.ZodType<T>, request: Request, skill: string): T {
  const { query } = request;
  const parsed = schema.safeParse(query);
  if (parsed.success) return parsed.data;
  // Only now, since any option makes every parse several times slower.
  const { issues } = schema.safeParse(query, { reportInput: true }).error ?? parsed.error;
  const { path, cause } = explainIssue(issues, schema);
  throw new ApiError(400, 'invalid_query', cause, { hint: `Mend or drop ?${path[0]}= and send it again.`, skill });
}
