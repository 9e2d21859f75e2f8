import type * as z from 'zod';
import { explainIssue } from '../../base/config/explain-issue.ts';
import { isObject } from '../../base/config/json-object.ts';
import { ApiError } from '../../base/errors/api-error.ts';
import { MAX_ARGUMENTS, MAX_STAGES } from '../../core/gate/command-schema.ts';
import { correctedBody } from './corrected-body.ts';
import { readJsonText } from './json-text.ts';

/** A request's fields as `schema` reads them, or the 400 that shows how to send them. */
export function parseFields<Schema extends z.ZodObject>(
  schema: Schema,
  body: unknown,
  skill: string,
): z.output<Schema> {
  const fields = isObject(body) ? fieldsAsMeant(schema, body) : {};
  const takesArgs = 'args' in schema.shape;
  const unexpected = Object.keys(fields).filter((name) => !Object.hasOwn(schema.shape, name));
  if (unexpected.length) {
    const taken = `The body takes only ${Object.keys(schema.shape).join(', ')}.`;
    throw new ApiError(400, 'unexpected_field', 'unexpected request body field', {
      hint: takesArgs ? `${taken} ${correctedBody(schema, body)}` : taken,
      skill,
      details: { fields: unexpected.slice(0, 20).map((name) => name.slice(0, 100)) },
    });
  }
  const parsed = schema.safeParse(isObject(body) || takesArgs ? withListsCut(fields) : (body ?? {}));
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  if (issue?.path[0] === 'args') {
    throw new ApiError(400, 'invalid_args', issue.message, { hint: correctedBody(schema, body), skill });
  }
  const { path, cause } = explainIssue(parsed.error.issues, schema);
  throw new ApiError(400, 'invalid_field', cause, {
    hint: path.length ? `Mend ${path[0]} and send the request again.` : 'Send a JSON object as the body.',
    skill,
    details: { field: path[0] },
  });
}

function fieldsAsMeant({ shape }: z.ZodObject, body: Record<string, unknown>): Record<string, unknown> {
  // Some models fill each field that they have no use for with null.
  const given = Object.entries(body).filter(([, value]) => value !== null);
  return Object.fromEntries(
    given.map(([name, value]) => [name, Object.hasOwn(shape, name) ? readJsonText(shape[name], value) : value]),
  );
}

/** So that half a million bad items do not each get an issue. The stages of a pipeline are lists in a list. */
function withListsCut(fields: Record<string, unknown>): Record<string, unknown> {
  let cut = fields;
  for (const name in fields) {
    const value = fields[name];
    if (!Array.isArray(value)) continue;
    if (name === 'pipe') cut = { ...cut, pipe: value.slice(0, MAX_STAGES).map(cutList) };
    else if (value.length > MAX_ARGUMENTS) cut = { ...cut, [name]: cutList(value) };
  }
  return cut;
}

function cutList(value: unknown): unknown {
  return Array.isArray(value) ? value.slice(0, MAX_ARGUMENTS + 1) : value;
}
