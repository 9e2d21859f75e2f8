import fc from 'fast-check';
import { marked } from 'marked';
import { describe, expect, test } from 'vitest';
import { parseGuide } from '../../../src/features/guides/guide.ts';
import { skillName } from '../../../src/features/guides/skill-name.ts';
import { guideFiles } from '../../../src/features/kits/scaffold/guide.ts';
import { cleanText } from '../../../src/features/kits/scan/clean-text.ts';
import { documentsFlag } from '../../../src/features/kits/scan/help-signs.ts';
import { helpArguments, helpStyles } from '../../../src/features/kits/scan/subcommand-help.ts';
import { parseSubcommands } from '../../../src/features/kits/scan/subcommands.ts';

const namesIn = (help) => parseSubcommands(help, 'tool').map(({ name }) => name);

test.each([
  [
    'columns',
    'Commands:\n  add    Add one\n         more words\n  list   List all\n\nOptions:\n  fast   Go',
    'add list',
  ],
  ['aliases and arguments', 'Commands:\n  add, a   Add\n  list|ls [options] <what...>  List', 'add list'],
  ["the program's name first", 'Commands:\n  tool add <x>  Add\n  tool [query..]  Ask\n  tool list  List', 'add list'],
  ['dashes', 'Most used commands:\n  add - Add one\n  list - List all', 'add list'],
  ['capitals and colons', 'CORE COMMANDS\n  add:   Add\n  list:  List\nHELP TOPICS\n  style:  How', 'add list'],
  ['groups', 'Common commands:\n\nto begin\n   add   Add\n\nto look (see also: x)\n   list  List', 'add list'],
  ['commas', 'All commands:\n\n    add, get, list,\n    put, set', 'add get list put set'],
  ['argparse', 'positional arguments:\n  {add,list}\n    add   Add\n    list  List\n  file    A file', 'add list'],
  ['a box', '╭─ Commands ──╮\n│ add   Add   │\n│ list  List  │\n╰─────────────╯', 'add list'],
  ['prose', 'Commands:\n  these are read from a file\n  delete everything with care', ''],
  ['examples', 'Example commands:\n  reboot   Start again', ''],
  ['examples without a colon', 'Commands:\n  add  Add\nExamples\n  wipe  Wipe', 'add'],
  ['values of an option', 'Options:\n  --mode  One of these commands:\n      wipe   Wipe', ''],
  ['choices of an argument', 'positional arguments:\n  {wipe,keep}  What to do', ''],
  ['commands of a prompt', 'Interactive commands:\n  quit   Leave', ''],
  ['options, paths and capitals', 'Commands:\n  --wipe  a\n  ../x  b\n  NAME  c\n  a;b  d', ''],
])('reads a list with %s', (_, help, names) => {
  expect(namesIn(help).join(' ')).toBe(names);
});

test.each([
  ['  -h, --help  Help', '-h', 'help', true],
  ['-h     : print this help message', '-h', 'help', true],
  ["Try 'tool -h' for more information", '-h', 'help', true],
  ['  -h, --halt  Halt\n      --help  Show help', '-h', 'help', false],
  ['  -H, --help', '-h', 'help', false],
  ['  -v, --verbose\n  -V, --version', '-v', 'version', false],
  ['  -v, --verbose\n  -V, --version', '-V', 'version', true],
])('%j documents %s as %s: %s', (text, flag, meaning, expected) => {
  expect(documentsFlag(text, flag, meaning)).toBe(expected);
});

test('removes colours, links, overstrike and direction marks', () => {
  const output = '\x1b[1mN\bNA\bA\x1b[0m _\bx \x1b]8;;file:x\x1b\\link\x1b]8;;\x07\u202e\0\r\na\tb  \n\n\n\nc\n';
  expect(cleanText(output)).toBe('NA x link\na       b\n\nc');
});

describe('for any help', () => {
  const settings = { seed: Number(process.env.FUZZ_SEED ?? 20_240_611), numRuns: Number(process.env.FUZZ_RUNS ?? 100) };
  const holds = (...parts) => fc.assert(fc.asyncProperty(...parts), settings);
  const piece = fc.constantFrom(
    ...['\n', '\n', '\n  ', '  ', ', ', '\nCommands:\n  ', 'Options:', 'add', 'help', 'stop', '-h', '../', '{a,b}'],
    ...['\n```\n', '````', '~~~', '\n---\n', '\n<!-- ae:prev x -> all -->\n', '<script>', '\x1b[', '\x1b]', '\b', '\r'],
    ...['tool <command> --help', 'tool help <command>', '\n  list  Show `x` <!-- ae:next y -> all -->\n'],
  );
  const anyText = fc.string({ unit: 'binary', maxLength: 5 });
  const help = fc
    .array(fc.oneof({ arbitrary: piece, weight: 5 }, anyText), { maxLength: 80, size: 'max' })
    .map((pieces) => cleanText(pieces.join('')))
    .filter(Boolean);

  test('cleaning leaves no control character, and nothing to clean', () =>
    holds(help, async (text) => {
      expect(text.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\p{Cf}]/u);
      expect(cleanText(text)).toBe(text);
    }));

  test('only listed plain words are ever passed, and never alone', () =>
    holds(help, async (text) => {
      const listed = parseSubcommands(text, 'tool');
      for (const style of helpStyles(text, listed)) {
        for (const args of listed.flatMap(({ name }) => [helpArguments(name, style)]).filter(Boolean)) {
          expect(args.join(' ')).toMatch(/^(help [a-z][\w-]*|(?!stop )[a-z][\w-]* (--help|-h))$/);
          for (const word of args.filter((arg) => arg[0] !== '-')) expect(namesIn(text)).toContain(word);
        }
      }
    }));

  test('a table of commands is read back as it was written', () =>
    holds(
      fc.uniqueArray(fc.stringMatching(/^[a-s]{1,8}(-[a-z]{1,8})?$/), { minLength: 1 }),
      fc.integer({ min: 2, max: 8 }),
      async (names, indent) => {
        const rows = names.map((name) => `${' '.repeat(indent)}${name.padEnd(20)}does this\n${' '.repeat(30)}wrapped`);
        expect(namesIn(`Usage: tool\n\nCommands:\n${rows.join('\n')}\n\nOptions:\n  other  thing`)).toEqual(names);
      },
    ));

  test('the text stays text in the guide and its references', () =>
    holds(help, async (text) => {
      const subcommands = parseSubcommands(text, 'tool').map((subcommand) => ({ ...subcommand, help: text }));
      const scan = { help: text, version: text.split('\n')[0], flags: [], subcommands };
      const { 'SKILL.md': main, ...references } = guideFiles({ name: 'tool', command: 'tool', flags: [], scan });
      const guide = await parseGuide(main, 'other');
      expect(guide).toMatchObject({ name: 'tool', problems: [], directives: [{ value: { args: ['tool'] } }] });
      expect(marked.lexer(guide.body).filter(({ type }) => type === 'html')).toHaveLength(1);
      for (const page of Object.values(references)) {
        const tokens = marked.lexer(page).filter(({ type }) => type !== 'space');
        expect(tokens).toMatchObject([{ type: 'heading' }, { type: 'code', text }]);
      }
    }));

  test("a plugin's name gives a valid name for a skill", () =>
    holds(fc.stringMatching(/^[a-c0-1_-]{1,90}$/, { size: 'max' }), async (name) => {
      expect(skillName(name)).toMatch(/^(?=.{1,64}$)[a-z0-9]+(-[a-z0-9]+)*$/);
    }));
});
