import * as z from 'zod';
import { isRegex } from '../../base/config/is-regex.ts';
import { ownValue } from '../../base/config/json-object.ts';
import { OUT_OF_TIME, TimeLimit } from '../../core/policy/time-limit.ts';

const MAX_PARAM_BYTES = 16 * 1024;
/** The operator's own values get longer: a busy machine must not make the settings invalid. */
const PATTERN_MS = { callers: 250, operators: 3000 };
const NAME = '[A-Za-z][\\w-]*';
// `end` and `else` are left to Go templates, as in `docker ps --format`.
const PLACEHOLDER = new RegExp(`\\{\\{ *(?!(?:end|else) *\\}\\})(${NAME}) *\\}\\}`, 'g');

const valueSchema = z.union([z.string(), z.number(), z.boolean()], 'expected a string, a number or a boolean');

export const paramNameSchema = z
  .string()
  .regex(new RegExp(`^${NAME}$`), 'a parameter name has letters, digits, _ and -');

export const paramSchema = z.strictObject({
  type: z.enum(['string', 'integer', 'boolean']).default('string'),
  enum: z.array(valueSchema).min(1).optional().describe('The only values that a caller may give.'),
  pattern: z
    .string()
    .refine(isRegex, 'expected a regex')
    .optional()
    .describe('A regex that the whole value must match.'),
  default: valueSchema.optional().describe('Without one, the parameter is required.'),
  description: z.string().optional(),
});

export type Param = z.output<typeof paramSchema>;
export type Params = Readonly<Record<string, Param>>;
export type ParamValues = Readonly<Record<string, string>>;

export class ParamError extends Error {
  readonly param: string;

  constructor(param: string, problem: string) {
    super(`the parameter ${JSON.stringify(param.slice(0, 100))} ${problem}`);
    this.param = param;
  }
}

export function placeholdersIn(template: string): string[] {
  return [...template.matchAll(PLACEHOLDER)].map(([, name = '']) => name);
}

/** The template with one parameter's value filled in, and the other placeholders left as they are. */
export function fillOne(template: string, name: string, value: string): string {
  return template.replace(PLACEHOLDER, (whole, found: string) => (found === name ? value : whole));
}

/** Whether a caller could give this value, as far as the pattern goes. */
export function fitsPattern(pattern: string, text: string): boolean {
  return matchWhole(pattern, text, PATTERN_MS.callers) === true;
}

/** Every parameter's value as the text that goes into the command. Throws a `ParamError`. */
export function readParams(params: Params, given: Readonly<Record<string, unknown>>): ParamValues {
  const unknown = Object.keys(given).find((name) => !Object.hasOwn(params, name));
  if (unknown !== undefined) throw new ParamError(unknown, 'is not one that this task takes');
  return Object.fromEntries(
    Object.entries(params).map(([name, param]) => [
      name,
      readValue(name, param, ownValue(given, name) ?? param.default),
    ]),
  );
}

export function readValue(name: string, param: Param, value: unknown): string {
  if (value === undefined) throw new ParamError(name, 'is required');
  // A command line has only text, so "3" and "true" are read too.
  const text = typeof value === 'object' ? undefined : String(value);
  const fits = {
    string: typeof value === 'string',
    integer: /^(0|-?[1-9]\d{0,14})$/.test(text ?? ''),
    boolean: text === 'true' || text === 'false',
  };
  if (text === undefined || !fits[param.type]) {
    throw new ParamError(name, `must be ${param.type === 'integer' ? 'an' : 'a'} ${param.type}`);
  }
  if (text.includes('\0') || !text.isWellFormed() || Buffer.byteLength(text) > MAX_PARAM_BYTES) {
    throw new ParamError(name, `must be text of at most ${MAX_PARAM_BYTES} bytes, with no NUL`);
  }
  if (param.enum && !param.enum.map(String).includes(text)) {
    throw new ParamError(name, `must be one of ${JSON.stringify(param.enum)}`);
  }
  if (param.pattern === undefined) return text;
  const isOperators = param.enum !== undefined || (param.default !== undefined && String(param.default) === text);
  const outcome = matchWhole(param.pattern, text, isOperators ? PATTERN_MS.operators : PATTERN_MS.callers);
  if (outcome === OUT_OF_TIME) throw new ParamError(name, `took too long to check against ${param.pattern}`);
  if (!outcome) throw new ParamError(name, `must match ${param.pattern}`);
  return text;
}

/** One pass, so a value is never expanded again, and it stays inside its argument. Throws a `ParamError`. */
export function fillArgs(templates: readonly string[], params: Params, values: ParamValues): string[] {
  return templates.map((template) => {
    let culprit: string | undefined;
    let isAtStart = true;
    let end = 0;
    const filled = template.replace(PLACEHOLDER, (whole, name: string, offset: number) => {
      const value = values[name] ?? '';
      isAtStart &&= offset === end;
      // An empty value counts too: it hands the start of the argument to whatever follows.
      if (isAtStart && !params[name]?.enum) culprit = name;
      isAtStart &&= value === '';
      end = offset + whole.length;
      return value;
    });
    if (culprit && filled.startsWith('-')) throw new ParamError(culprit, 'cannot start an argument with "-"');
    return filled;
  });
}

function matchWhole(pattern: string, text: string, ms: number): boolean | typeof OUT_OF_TIME {
  return new TimeLimit().run(ms, (spend) => {
    spend(Number.POSITIVE_INFINITY);
    return new RegExp(`^(?:${pattern})$`).test(text);
  });
}
