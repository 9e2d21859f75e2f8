// A user's crontab, read as crontab(5) of Vixie's cron and of cronie describes it.

import { guessStrayBytes, hasStrayByte, NOT_UTF8 } from '../../../base/files/text.ts';
import { readSchedule } from './schedule-fields.ts';

const MAX_LINE_CHARACTERS = 8192;
const MAX_VARIABLES = 200;
const MAX_COMMENT_LINES = 3;
const VARIABLE = /^(?:"([^"=]+)"|'([^'=]+)'|([^\s="'*@]+))[ \t]*=[ \t]*(.*)$/s;
const SHELL_ASSIGNMENT = /^(?:export|set|declare)[ \t]+(\w+)[ \t]*=/;
/** cronie takes a `-` before a line, and `-n` or `-q` before a command. They only quieten its log and its mail. */
const ENTRY = /^-?(@[^ \t]*|[\d*~][^ \t]*(?:[ \t]+[^ \t]+){4})(?:[ \t]+(?:-[nq][ \t]+)*(.*))?$/s;

export interface Entry {
  line: number;
  cron: string;
  command: string;
  stdin: string | undefined;
  /** Those that the lines above it have set. */
  variables: ReadonlyMap<string, string>;
  comment: string | undefined;
}

/** `why` never quotes a variable's value. */
export interface Refusal {
  line: number;
  why: string;
}

export function parseCrontab(text: string): { entries: Entry[]; refusals: Refusal[] } {
  const entries: Entry[] = [];
  const refusals: Refusal[] = [];
  let variables = new Map<string, string>();
  /** Without its variable a command may do harm, as `rm -r $DIR/*` does. So it holds back the lines below it. */
  const unread = new Map<string, number>();
  let comments: string[] = [];

  for (const [index, written] of text.split('\n').entries()) {
    const line = index + 1;
    const content = written.replace(/^[ \t]+/, '');
    if (content.startsWith('#')) {
      comments.push(content);
      continue;
    }
    const above = comments;
    comments = [];
    if (content.trim() === '') continue;

    let variable = readVariable(content);
    if (variable && variables.size >= MAX_VARIABLES && !variables.has(variable.name)) {
      variable = { name: variable.name, why: `a crontab may set ${MAX_VARIABLES} variables, and this is one more` };
    }
    if (variable && 'value' in variable) {
      variables = new Map(variables).set(variable.name, variable.value);
      unread.delete(variable.name);
    } else if (variable) {
      unread.set(variable.name, line);
      refusals.push({ line, why: variable.why });
    } else {
      const entry = readEntry(content);
      const [missing] = unread.values();
      if ('why' in entry) refusals.push({ line, why: entry.why });
      else if (missing) refusals.push({ line, why: `it would run without the variable of line ${missing}` });
      else entries.push({ line, ...entry, variables, comment: describingComment(above) });
    }
  }
  return { entries, refusals };
}

function readVariable(content: string): { name: string; value: string } | { name: string; why: string } | undefined {
  const exported = SHELL_ASSIGNMENT.exec(content)?.[1];
  if (exported) return { name: exported, why: `cron takes no word before a variable; write ${exported}=…` };
  const [, doubleQuoted, singleQuoted, bare, rest = ''] = VARIABLE.exec(content) ?? [];
  const name = doubleQuoted ?? singleQuoted ?? bare;
  if (name === undefined) return undefined;
  const why = findTextFault(content);
  if (why) return { name, why };
  const value = withoutTrailingBlanks(rest);
  if (!/^["']/.test(value)) return { name, value };
  if (value.indexOf(value.charAt(0), 1) === value.length - 1) return { name, value: value.slice(1, -1) };
  return { name, why: 'a quoted value must end with its closing quote, and no comment may follow it' };
}

function readEntry(content: string): Pick<Entry, 'cron' | 'command' | 'stdin'> | { why: string } {
  const why = findTextFault(content);
  if (why) return { why };
  const [, fields, rest = ''] = ENTRY.exec(content) ?? [];
  if (fields === undefined) {
    const hasOddSpace = /[^\S \t]/.test(content);
    if (hasOddSpace) return { why: 'it has a no-break or other special space; use a plain one' };
    return { why: 'it is neither NAME=value, nor five time fields and a command' };
  }
  const schedule = readSchedule(fields);
  if ('why' in schedule) return schedule;
  const { command, stdin } = splitAtPercent(rest);
  return command.trim() ? { cron: schedule.cron, command, stdin } : { why: 'it has no command' };
}

function findTextFault(content: string): string | undefined {
  if (content.length > MAX_LINE_CHARACTERS) return `it is longer than ${MAX_LINE_CHARACTERS} characters`;
  return hasStrayByte(content) ? `it ${NOT_UTF8}` : undefined;
}

function withoutTrailingBlanks(text: string): string {
  let end = text.length;
  while (text[end - 1] === ' ' || text[end - 1] === '\t') end--;
  return text.slice(0, end);
}

/** The first bare `%` ends the command. What follows is its input, in which each further one ends a line. */
function splitAtPercent(text: string): Pick<Entry, 'command' | 'stdin'> {
  // In the command a backslash pairs with whatever follows it. In the input, only the last of a row counts.
  const [written = ''] = /^(?:\\.?|[^\\%])*/s.exec(text) ?? [];
  const command = written.replace(/\\./gs, (pair) => (pair === '\\%' ? '%' : pair));
  const input = text.slice(written.length + 1).replace(/\\?%/g, (found) => (found === '%' ? '\n' : '%'));
  if (input === '') return { command, stdin: undefined };
  return { command, stdin: input.endsWith('\n') ? input : `${input}\n` };
}

/** The prose just above a line. A long block is the file's heading, and a line that is switched off may hold a secret. */
function describingComment(comments: readonly string[]): string | undefined {
  const texts = comments.map((comment) => comment.replace(/^#+/, '').replace(/\s+/g, ' ').trim());
  const isProse = (text: string): boolean =>
    /\p{L}/u.test(text) &&
    !/^m\s+h\s+dom\b/.test(text) &&
    !readVariable(text) &&
    !/^(@|[\d*][\d*,/-]*\s+[\d*])/.test(text);
  const underlined = /^[-=*_#]{3,}$/.test(texts.at(-1) ?? '') ? texts.slice(0, -1) : texts;
  const prose = underlined.slice(underlined.findLastIndex((text) => !isProse(text)) + 1);
  return prose.length > 0 && prose.length <= MAX_COMMENT_LINES ? guessStrayBytes(prose.join(' ')) : undefined;
}
