import type * as z from 'zod';
import { explainIssue } from '../../base/config/explain-issue.ts';
import { isObject } from '../../base/config/json-object.ts';
import { ApiError } from '../../base/errors/api-error.ts';
import { argsSchema, MAX_ARGUMENTS, NO_SHELL } from '../../core/gate/command-schema.ts';
import { hasShellSyntax, splitCommandLine } from '../../core/policy/command-line.ts';
import { looksLikeList, parseJsonText, readJsonText } from './json-text.ts';

const LONGEST_ECHOED_COMMAND = 500;
const COMMAND_FIELDS = ['args', 'argv', 'arguments', 'command', 'cmd'];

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
      hint: takesArgs ? `${taken} ${correctedBody(body)}` : taken,
      skill,
      details: { fields: unexpected.slice(0, 20).map((name) => name.slice(0, 100)) },
    });
  }
  const parsed = schema.safeParse(isObject(body) || takesArgs ? withListsCut(fields) : (body ?? {}));
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  if (issue?.path[0] === 'args') {
    throw new ApiError(400, 'invalid_args', issue.message, { hint: correctedBody(body), skill });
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

/** So that half a million bad items do not each get an issue. */
function withListsCut(fields: Record<string, unknown>): Record<string, unknown> {
  let cut = fields;
  for (const name in fields) {
    const value = fields[name];
    if (Array.isArray(value) && value.length > MAX_ARGUMENTS)
      cut = { ...cut, [name]: value.slice(0, MAX_ARGUMENTS + 1) };
  }
  return cut;
}

/** The body that the caller most likely meant. */
function correctedBody(sent: unknown): string {
  const body = typeof sent === 'string' && /^\s*\{/.test(sent) ? parseJsonText(sent) : sent;
  // `command` before `args`, for clients that send the program apart from its arguments.
  const parts = isObject(body) ? COMMAND_FIELDS.toReversed().map((name) => body[name]) : [body];
  const lists = parts.map(wordsOf).filter((words) => words.length > 0);
  const args = lists.at(-1)?.[0] === lists[0]?.[0] ? (lists.at(-1) ?? []) : lists.flat();
  if (hasShellSyntax(args)) return NO_SHELL;
  const isSendable = JSON.stringify(args).length <= LONGEST_ECHOED_COMMAND && argsSchema.safeParse(args).success;
  if (isSendable) return `Send ${JSON.stringify({ args })}`;
  return 'Send the program, then each argument as its own string: {"args":["aexec","--version"]}';
}

/** What is too long to echo comes back as one long word, and never as a shortened command. */
function wordsOf(value: unknown): string[] {
  if (typeof value === 'string' && looksLikeList(value)) {
    // Python prints a list with single quotes.
    return wordsOf(parseJsonText(/["\\]/.test(value) ? value : value.replaceAll("'", '"')));
  }
  if (typeof value === 'string')
    return value.length > LONGEST_ECHOED_COMMAND ? [value] : (splitCommandLine(value) ?? []);
  if (!Array.isArray(value) || value.some((item) => typeof item === 'object')) return [];
  return value.length > LONGEST_ECHOED_COMMAND ? [value.join(' ')] : value.map(String);
}
