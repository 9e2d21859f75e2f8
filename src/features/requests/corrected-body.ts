import type * as z from 'zod';
import { isObject, parseJson } from '../../base/config/json-object.ts';
import { argsSchema } from '../../core/gate/command-schema.ts';
import { NO_SHELL, proposal, splitAtBars } from '../../core/gate/proposal.ts';
import { splitCommandLine } from '../../core/policy/command-line.ts';
import { looksLikeList } from './json-text.ts';

const LONGEST_ECHOED_COMMAND = 500;
const MOST_NAMED_FIELDS = 5;
/** `command` before `args`, for clients that send the program apart from its arguments. */
const COMMAND_FIELDS = ['cmd', 'command', 'arguments', 'argv', 'args'];
const EXAMPLE =
  'Send the program, then each argument as its own string in "args", as in {"args":["program","argument"]}';

/** The hint for a body whose command cannot be read: the body that the caller most likely meant, with nothing left out. */
export function correctedBody({ shape }: z.ZodObject, sent: unknown): string {
  const parsed = typeof sent === 'string' && /^\s*\{/.test(sent) ? parseJson(sent) : sent;
  const given = Object.entries(isObject(parsed) ? parsed : { args: parsed }).filter(([, value]) => value !== null);
  const fields = Object.fromEntries(given);
  const others = given.filter(([name]) => !COMMAND_FIELDS.includes(name));
  // Only the caller knows what such a field was meant to do.
  const unknown = others.flatMap(([name]) => (Object.hasOwn(shape, name) ? [] : JSON.stringify(name.slice(0, 40))));
  if (unknown.length > 0) return `Rename or remove ${unknown.slice(0, MOST_NAMED_FIELDS).join(', ')}.`;

  const args = joinedWords(COMMAND_FIELDS.filter((name) => name in fields).map((name) => wordsOf(fields[name])));
  if (!args || JSON.stringify(args).length > LONGEST_ECHOED_COMMAND || !argsSchema.safeParse(args).success)
    return EXAMPLE;
  const meant = splitAtBars([args]);
  if (!meant || (meant.pipe && (!shape.pipe || fields.pipe))) return NO_SHELL;
  const request = proposal(meant, Object.fromEntries(others));
  return request ? `Send ${request}` : EXAMPLE;
}

/** Undefined if a part cannot be read, or if two parts name the program and differ. */
function joinedWords(parts: readonly (string[] | undefined)[]): string[] | undefined {
  if (parts.includes(undefined)) return undefined;
  const lists = parts.filter((words): words is string[] => Boolean(words?.length));
  const last = lists.at(-1) ?? [];
  if (last[0] !== lists[0]?.[0]) return lists.flat();
  return lists.every((words) => words.every((word, at) => word === last[at])) ? last : undefined;
}

/** Undefined for what is too long to echo, which must never come back as a shortened command. */
function wordsOf(value: unknown): string[] | undefined {
  if (typeof value === 'string' && looksLikeList(value)) {
    // Python prints a list with single quotes.
    return wordsOf(parseJson(/["\\]/.test(value) ? value : value.replaceAll("'", '"')));
  }
  if (typeof value !== 'string' && !Array.isArray(value)) return undefined;
  if (value.length > LONGEST_ECHOED_COMMAND) return undefined;
  if (typeof value === 'string') return value.trim() === '' ? [] : splitCommandLine(value);
  return value.some((item) => typeof item === 'object') ? undefined : value.map(String);
}
