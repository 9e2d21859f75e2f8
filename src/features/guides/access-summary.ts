import { type Access, type RuleList, ruleItem } from './acl-document.ts';
import { blocks, bulletList, codeSpan, jsonBlock } from './markdown-text.ts';
import { SAMPLE_BODY } from './surfaces.ts';

/** The end of the root guide, for a reader who sent a key. */
interface AccessSummary {
  markdown: string;
  /** `omitted` counts the rules that did not fit, and `more` is where to find them. */
  lists: { allow: string[]; ask?: string[]; omitted?: number; more?: string };
  /** The listed rules as lines of Markdown. */
  items: { allow: string[]; ask: string[] };
  firstRequest: { args: string[] };
}

// Every agent reads the root guide, so its size must not grow with the rules.
const BYTES_FOR = { allow: 1200, ask: 300 };
const LIMITED = ' (limited)';
const VERSION_RULE = 'aexec --version';

/** `taken` is what the lists of guides and tasks have used of the room for allow rules. */
export function summarizeAccess(access: Access, taken = 0): AccessSummary {
  const allowed = itemsThatFit(access, 'allow', BYTES_FOR.allow - taken);
  const asked = itemsThatFit(access, 'ask', BYTES_FOR.ask);
  const [allow, ask] = [[...allowed.keys()], [...asked.keys()]];
  const items = { allow: [...allowed.values()], ask: [...asked.values()] };
  const omitted = access.allow.length + access.ask.length - allow.length - ask.length;
  const firstRule = access.allow.includes(VERSION_RULE) ? VERSION_RULE : allow.find(isPlainCommand);
  const firstRequest = firstRule ? { args: firstRule.split(' ') } : SAMPLE_BODY;
  return {
    markdown: blocks(
      '## What your key may run',
      bulletList(items.allow, omitted ? '' : 'Nothing yet. Ask the operator to allow a command.'),
      ask.length > 0 && `With the operator's approval, even if allowed above:\n\n${bulletList(items.ask)}`,
      omitted > 0 && `${omitted} more not shown: \`GET /api/acl\` lists every rule.`,
      items.allow.some((item) => item.endsWith(LIMITED)) &&
        'A limited rule takes only some options and paths: a refusal lists them.',
      'Deny rules come first. To begin, `POST /api/exec` with:',
      jsonBlock(firstRequest),
    ),
    lists: { allow, ...(ask.length > 0 && { ask }), ...(omitted > 0 && { omitted, more: '/api/acl' }) },
    items,
    firstRequest,
  };
}

export function allowsNoCommand({ allow, ask }: Access): boolean {
  return allow.length + ask.length === 0;
}

/**
 * Each rule's line, by its text. As many rules as fit are named, and only the room left goes to their details.
 * A rule's text is shown whole or not at all: part of one would read as another rule.
 */
export function itemsThatFit(access: Access, list: RuleList, bytes: number): Map<string, string> {
  const limited = new Set(access.rules.filter(({ options, paths }) => options || paths).map(({ rule }) => rule));
  const items = new Map<string, string>();
  const sizeOf = (item: string | undefined): number => (item === undefined ? 0 : Buffer.byteLength(`- ${item}\n`));
  let room = bytes;
  const place = (rule: string, item: string): void => {
    const growth = sizeOf(item) - sizeOf(items.get(rule));
    if (growth > room) return;
    room -= growth;
    items.set(rule, item);
  };
  for (const rule of access[list])
    if (rule.length < room) place(rule, codeSpan(rule) + (limited.has(rule) ? LIMITED : ''));
  for (const rule of items.keys()) place(rule, ruleItem(access, list, rule));
  return items;
}

/** Words with no wildcard, quote or regex, which are an argv as they stand. */
function isPlainCommand(rule: string): boolean {
  return /^[^\s*"']+( [^\s*"']+)*$/.test(rule) && !/^\/.*\/i?$/.test(rule);
}
