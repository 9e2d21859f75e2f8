// Whatever the program printed goes inside a fence, where it is neither Markdown nor a directive.

import { basename } from 'node:path';
import { blocks, bulletList, codeSpan, jsonBlock, link, plainText } from '../../guides/markdown-text.ts';
import { skillName } from '../../guides/skill-name.ts';
import type { Scan } from '../scan/scan-program.ts';

const MAX_EXCERPT = 1500;
const MAX_SUMMARIES = 30;
const MAX_SUMMARY = 70;
const MAX_NAMES = 100;

export interface GuideFacts {
  name: string;
  command: string;
  /** The flags that the plugin allows. */
  flags: readonly string[];
  description?: string;
  /** The arguments that go before a prompt, for a run that needs no terminal. */
  promptArgs?: readonly string[];
  scan?: Scan;
}

/** `SKILL.md` and its references, by path. */
export function guideFiles(facts: GuideFacts): Record<string, string> {
  const { command, scan } = facts;
  const files: Record<string, string> = { 'SKILL.md': guide(facts) };
  const page = (title: string, text: string): string => blocks(`# ${codeSpan(title)}`, textBlock(text));
  if (scan) files['references/help.md'] = page(command, scan.help);
  for (const { name, help } of scan?.subcommands ?? []) {
    if (help) files[`references/${name}-help.md`] = page(`${command} ${name}`, help);
  }
  return files;
}

export function frontMatter(name: string, description: string): string {
  return [
    '---',
    `name: ${JSON.stringify(skillName(name))}`,
    `description: ${JSON.stringify(description)}`,
    'metadata:',
    '  endpoint: POST /api/exec',
    '---',
  ].join('\n');
}

/** The request that the guide's other formats offer as theirs. */
export function firstRequest(args: readonly string[]): string {
  const how = 'Send this to `POST /api/exec`. Each argument is one string, and no shell reads it.';
  return `${how}\n\n${jsonBlock({ args })}\n<!-- ae:prev request.body -> all -->`;
}

function guide(facts: GuideFacts): string {
  const { name, command, flags, scan } = facts;
  const program = basename(command);
  const description = facts.description ?? `Run ${program} on this machine. Use when a task needs ${program}.`;
  const allowed = flags.map((flag) => codeSpan(`${command} ${flag}`)).join(', ') || 'nothing yet';
  return blocks(
    frontMatter(name, description),
    `# ${plainText(program)}`,
    firstRequest([command, ...flags.slice(0, 1)]),
    `This plugin came with rules for ${allowed}. \`GET /api/acl/short\` lists all that you may run; ask the operator for more.`,
    ...promptSection(facts),
    ...(scan ? helpSections(scan) : []),
  );
}

/** Left out if the installed version's help does not show these arguments. */
function promptSection({ command, promptArgs, scan }: GuideFacts): string[] {
  const ownHelp = scan?.subcommands.find(({ name }) => name === promptArgs?.[0])?.help;
  const words = new Set(`${scan?.help} ${ownHelp}`.split(/[^\w-]+/));
  if (!promptArgs?.every((word) => words.has(word))) return [];
  return ['Once a rule allows it, this runs one prompt:', jsonBlock({ args: [command, ...promptArgs, 'PROMPT'] })];
}

function helpSections({ help, version, subcommands }: Scan): string[] {
  const documented = subcommands.filter((subcommand) => subcommand.help).map(({ name }) => name);
  const references = [`${link('references/help.md', 'references/help.md')}: the whole help`];
  if (documented.length) {
    const first = `references/${documented[0]}-help.md`;
    references.push(`${link(first, first)}, and likewise for each of: ${documented.map(codeSpan).join(' ')}`);
  }
  return [
    subcommands.length ? '## Subcommands' : '## Usage',
    "In the program's own words:",
    textBlock([version, subcommands.length ? subcommandList(subcommands) : excerpt(help)].join('\n\n').trim()),
    '## References',
    bulletList(references),
  ];
}

function subcommandList(subcommands: Scan['subcommands']): string {
  if (subcommands.length <= MAX_SUMMARIES) {
    return subcommands.map(({ name, summary }) => `${name}  ${shorten(summary, MAX_SUMMARY)}`.trim()).join('\n');
  }
  const names = subcommands.slice(0, MAX_NAMES).map(({ name }) => name);
  return names.join(', ') + (subcommands.length > MAX_NAMES ? ', ...' : '');
}

function excerpt(help: string): string {
  if (help.length <= MAX_EXCERPT) return help;
  const lastBreak = help.lastIndexOf('\n', MAX_EXCERPT);
  return lastBreak > 0 ? `${help.slice(0, lastBreak)}\n...` : shorten(help, MAX_EXCERPT);
}

function shorten(text: string, length: number): string {
  const characters = [...text];
  return characters.length > length ? `${characters.slice(0, length).join('')}...` : text;
}

function textBlock(text: string): string {
  const longestRun = (text.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length), 2);
  const fence = '`'.repeat(longestRun + 1);
  return `${fence}text\n${text}\n${fence}`;
}
