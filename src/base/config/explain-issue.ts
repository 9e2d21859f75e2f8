import * as z from 'zod';
import { closest } from '../errors/closest.ts';

type Issue = z.core.$ZodIssue;

interface ExplainedIssue {
  path: (string | number)[];
  /** Names the place, the value and what was expected. */
  cause: string;
}

/** The first of zod's issues, in words for the person who wrote the value. */
export function explainIssue(issues: readonly Issue[], schema: z.core.$ZodType): ExplainedIssue {
  const issue = innermost(issues, []);
  const path = (issue?.path ?? []).filter((step) => typeof step !== 'symbol');
  if (issue?.code === 'unrecognized_keys') {
    const [key = ''] = issue.keys;
    const meant = closest(key, keysOf(schema));
    const advice = meant && meant !== key ? `did you mean "${meant}"?` : 'remove it, or start its name with _';
    return { path: [...path, key], cause: `unknown key "${formatPath([...path, key])}"; ${advice}` };
  }
  const message = issue?.code === 'invalid_key' ? issue.issues[0]?.message : issue?.message;
  const expected = (message ?? 'invalid').replace(/^Invalid (input|option): /, '').replace(/, received \w+$/, '');
  // The message reaches agents and the log, and a variable's value may be a secret.
  const maySpill =
    path.at(-1) === 'env' || (path.includes('env') && path.includes('set') && issue?.code !== 'invalid_key');
  const found = issue?.input === undefined || maySpill ? '' : `, but found ${JSON.stringify(issue.input).slice(0, 80)}`;
  const advice = issue?.input === null ? '; give a value, or leave it out if it is optional' : '';
  return { path, cause: `${path.length ? `${formatPath(path)}: ` : ''}${expected}${found}${advice}` };
}

function formatPath(path: readonly (string | number)[]): string {
  return path.map((step, index) => (typeof step === 'number' ? `[${step}]` : index ? `.${step}` : step)).join('');
}

/** In a union, the branch whose type fits the value has the issue worth telling. */
function innermost(issues: readonly Issue[], parent: readonly PropertyKey[]): Issue | undefined {
  // A misspelt key also shows as a missing one, and is the better lead.
  const issue = issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0];
  if (!issue) return undefined;
  const path = [...parent, ...issue.path];
  const fitting = issue.code === 'invalid_union' ? issue.errors.find((branch) => !isOfAnotherType(branch)) : undefined;
  return fitting ? innermost(fitting, path) : { ...issue, path };
}

function isOfAnotherType(branch: readonly Issue[]): boolean {
  return branch.every(
    (issue) =>
      issue.path.length === 0 &&
      (issue.code === 'invalid_type' || (issue.code === 'invalid_union' && issue.errors.every(isOfAnotherType))),
  );
}

function keysOf(schema: z.core.$ZodType): string[] {
  const keys: string[] = [];
  z.toJSONSchema(schema, {
    io: 'input',
    unrepresentable: 'any',
    override: ({ jsonSchema }) => keys.push(...Object.keys(jsonSchema.properties ?? {})),
  });
  return keys;
}
