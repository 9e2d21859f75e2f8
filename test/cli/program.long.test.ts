import { expect, test } from 'vitest';
import { buildProgram } from '../../src/cli/program.ts';
import { COMMAND_GROUPS } from '../../src/cli/topics.ts';
import { splitWords, wordText } from '../../src/core/policy/syntax.ts';
import { Machine } from '../support/machine.ts';
import { inTerminal } from '../support/terminal.ts';

const COMMANDS = COMMAND_GROUPS.flatMap(({ commands }) => commands);

/** The command that the real parser picks for a line, which is not run. */
async function commandFor(line) {
  let picked;
  const program = buildProgram(COMMAND_GROUPS, { cli: 'aexec', version: '0' }, async (spec) => {
    picked = spec.name;
  });
  await program.parseAsync(splitWords(line.split(/ [|>#]/)[0]).map(wordText), { from: 'user' });
  return picked;
}

test.for(COMMANDS)('$name has help with examples that parse, and rejects an unknown flag', async (spec) => {
  const machine = new Machine();
  const words = spec.name.split(' ');
  const [help, unknown] = await Promise.all(['--help', '--no-such-flag'].map((flag) => machine.cli(...words, flag)));
  expect(help.code).toBe(0);
  for (const example of spec.examples) {
    expect(help.stdout).toContain(` ${example}\n`);
    expect(await commandFor(example)).toBe(spec.name);
  }
  const printsJsonWhenPiped = words[0] !== 'fleet' && spec.options?.some(({ flags }) => flags === '--yaml');
  expect(unknown).toMatchObject({
    code: 1,
    stdout: printsJsonWhenPiped ? expect.stringContaining('"code": "usage"') : '',
    stderr: expect.stringMatching(/unknown option '--no-such-flag'/),
  });
  expect((await spec.load()).run).toBeTypeOf('function');
});

test.for([
  ['stauts', 'Did you mean status?'],
  ['acl lsit', 'Did you mean list?'],
  ['key rotat', 'Did you mean rotate?'],
  ['rotate', 'Did you mean key rotate or fleet rotate?'],
  ['reset --dryrun', 'Did you mean --dry-run?'],
  ['reset now', 'too many arguments'],
  ['\x1b[2J', "'\\u{1b}[2J'"],
])('%j is answered with %j', async ([line, answer]) => {
  expect(await new Machine().cli(...line.split(' '))).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining(answer),
  });
});

test.for([
  [{}, true],
  [{ NO_COLOR: '1' }, false],
  [{ TERM: 'dumb' }, false],
])('in a terminal with %j, colour is %s, and the text is as in a pipe', async ([env, isColoured], context) => {
  const machine = new Machine().setUp();
  const { raw, screen } = await inTerminal(context, machine, ['acl', 'list'], env).finish();
  expect(raw.includes('\x1b[')).toBe(isColoured);
  expect(screen).toBe((await machine.cli('acl', 'list')).stdout);
});
