// A word read here may be passed to the program, so a doubtful line gives none.
export interface Subcommand {
  name: string;
  summary: string;
}

interface Section {
  heading: string;
  lines: string[];
}

const NAME = /^[a-z][a-z0-9]*(?:[-_][a-z0-9]+)*$/;
const MAX_NAME = 40;
const MAX_LINE = 400;
const ABOUT_COMMANDS = /\b(?:sub-?)?commands\b|^(?:sub-?)?command:$/i;
const ABOUT_OTHERS =
  /\b(?:examples?|options?|flags?|arguments?|variables?|environment|alias(?:es)?|topics|usage|interactive|slash|see also)\b/i;
const PLACEHOLDER = /<[^<>]*>|\[[^[\]]*\]+|\([^()]*\)|\b[A-Z][A-Z_]+\b|\.{2,}|[|,*:]/g;

/** The subcommands that cleaned help text lists under a heading of commands, in its order. */
export function parseSubcommands(help: string, program: string): Subcommand[] {
  const found = new Map<string, Subcommand>();
  for (const section of sectionsOf(help)) {
    for (const subcommand of readEntries(entryLines(section), program)) {
      if (!found.has(subcommand.name)) found.set(subcommand.name, subcommand);
    }
  }
  return [...found.values()];
}

function sectionsOf(help: string): Section[] {
  const sections: Section[] = [];
  for (const line of help.split('\n').map(withoutBox)) {
    if (isHeading(line)) sections.push({ heading: line.trim(), lines: [] });
    else if (line.trim()) sections.at(-1)?.lines.push(line);
  }
  return sections;
}

function withoutBox(line: string): string {
  const text = line.slice(0, MAX_LINE);
  return text.startsWith('╭') ? `${text.replace(/[╭─╮]/g, '').trim()}:` : text.replace(/[│╰─╯]/g, ' ').trimEnd();
}

function isHeading(line: string): boolean {
  if (!/^ ?\S/.test(line)) return false;
  const isTitle = line.split(' ').length <= 3 && (ABOUT_COMMANDS.test(line) || !/[a-z]/.test(line));
  // Other lines at the margin, such as the titles of git's groups, leave a list open.
  return line.endsWith(':') || isTitle || ABOUT_OTHERS.test(line.replace(/\(.*\)$/, ''));
}

/** A line that is indented further than the first continues a description. */
function entryLines({ heading, lines }: Section): string[] {
  // Python's argparse opens its list with `{a,b}`, under any heading.
  const choices = lines.findIndex((line) => /^ +\{[\w,-]+\}/.test(line));
  const names = lines[choices]?.split(/[\s{},]+/);
  if (names && /^positional arguments|commands/i.test(heading)) {
    const below = lines.slice(choices + 1).filter((line) => indentOf(line) === indentOf(lines[choices] ?? '') + 2);
    return below.filter((line) => names.includes(line.trim().split(' ')[0] ?? ''));
  }
  if (!ABOUT_COMMANDS.test(heading) || ABOUT_OTHERS.test(heading)) return [];
  const indented = lines.filter((line) => indentOf(line) > 0);
  return indented.filter((line) => indentOf(line) === indentOf(indented[0] ?? ''));
}

function readEntries(lines: string[], program: string): Subcommand[] {
  const texts = lines.map((line) => line.trim());
  return texts.flatMap((text, index) => {
    const words = text.replace(/,$/, '').split(', ');
    const isList = words.length > 2 || text.endsWith(',') || texts[index - 1]?.endsWith(',');
    if (isList && words.every(isName)) return words.map((name) => ({ name, summary: '' }));
    return readEntry(text.startsWith(`${program} `) ? text.slice(program.length + 1) : text) ?? [];
  });
}

/** `name, alias <argument>   summary`. Any other word before the summary makes the line prose. */
function readEntry(text: string): Subcommand | undefined {
  const [usage = '', ...summary] = text.split(/ {2,}(?:- )?| - /);
  const [first = '', name = ''] = /^([^\s,|*:]+)(?:(?:, |\|)[a-z][\w-]*)*/.exec(usage) ?? [];
  const rest = usage.slice(first.length).replace(PLACEHOLDER, '');
  return isName(name) && !rest.trim() ? { name, summary: summary.join(' ') } : undefined;
}

function isName(word: string): boolean {
  return word.length <= MAX_NAME && NAME.test(word);
}

function indentOf(line: string): number {
  return line.length - line.trimStart().length;
}
