import { messageOf } from '../../base/errors/causes.ts';
import { quotePlainValues } from './quote-values.ts';

const FRONT_MATTER_START = /^---[ \t]*\n/;
const FRONT_MATTER_END = /\n---[ \t]*(?:\n|$)/;

interface GuideHeader {
  name?: string;
  description?: string;
  endpoint?: string;
  /** The text after the header. */
  body: string;
  problems: string[];
}

interface FrontMatter {
  data?: unknown;
  /** Why there is no data. */
  problem?: string;
  body: string;
}

/** Reads the front matter or the `# SKILL:` lines that a guide opens with. */
export async function parseHeader(text: string): Promise<GuideHeader> {
  const frontMatter = await readFrontMatter(text, 'failsafe');
  if (!frontMatter) return parseHeaderLines(text);
  const { data, problem, body } = frontMatter;
  return problem ? { body, problems: [problem] } : { ...headerFields(data), body };
}

/** The guide with front matter that every YAML reader takes as its author meant it. */
export async function mendFrontMatter(text: string): Promise<string> {
  const end = FRONT_MATTER_START.test(text) ? text.search(FRONT_MATTER_END) : -1;
  return end < 0 ? text : (await quotePlainValues(text.slice(0, end))) + text.slice(end);
}

/** With the `failsafe` schema every value is text, and with `core` there are numbers and booleans too. */
export async function readFrontMatter(text: string, schema: 'failsafe' | 'core'): Promise<FrontMatter | undefined> {
  if (!FRONT_MATTER_START.test(text)) return undefined;
  const end = FRONT_MATTER_END.exec(text);
  if (!end) return { body: text, problem: 'line 1: the front matter never ends; close it with a line of ---' };
  const body = text.slice(end.index + end[0].length);
  const { parse } = (await import('yaml')).default;
  try {
    // The opening --- is YAML too, and keeps the line numbers in its messages true.
    return { data: parse(text.slice(0, end.index), { schema, logLevel: 'error' }), body };
  } catch (error) {
    const [cause] = messageOf(error).split(/:?\n/);
    return { body, problem: `the front matter is not valid YAML (${cause})` };
  }
}

export function notText(field: string): string {
  return `${field} in the front matter must be text; put it in quotes`;
}

function headerFields(frontMatter: unknown): Omit<GuideHeader, 'body'> {
  const problems: string[] = [];
  const textAt = (...path: string[]): string | undefined => {
    const value = path.reduce((parent, key) => (parent as Record<string, unknown> | undefined)?.[key], frontMatter);
    if (typeof value === 'string') return value.trim() || undefined;
    if (value) problems.push(notText(path.join('.')));
    return undefined;
  };
  return {
    name: textAt('name'),
    description: textAt('description'),
    endpoint: textAt('metadata', 'endpoint'),
    problems,
  };
}

function parseHeaderLines(text: string): GuideHeader {
  const fields = new Map<string, string | undefined>();
  let length = 0;
  for (const [line, key = '', value = ''] of text.matchAll(/\s*# *(skill|endpoint|description):([^\n]*)/giy)) {
    fields.set(key.toLowerCase(), value.trim() || undefined);
    length += line.length;
  }
  return {
    name: fields.get('skill'),
    description: fields.get('description'),
    endpoint: fields.get('endpoint'),
    body: text.slice(length),
    problems: [],
  };
}
