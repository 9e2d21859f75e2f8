import { expect, test } from 'vitest';
import { COMMAND_GROUPS } from '../../src/cli/topics.ts';
import { allowing, Machine, serve } from '../support/machine.ts';

const timesIn = (text, part) => text.split(part).length - 1;

test('warnings of one kind fold into one with a count, except with --all and --json', async () => {
  const settings = allowing('cat *', 'head *', 'wc *', 'ls *', 'no-such-program');
  const machine = new Machine().setUp(settings, 'one\ntwo\nthree\n');
  for (const command of [['acl', 'doctor'], ['doctor']]) {
    const [folded, all, { stdout: json }] = await Promise.all(
      [[], ['--all'], ['--json']].map((flags) => machine.cli(...command, ...flags)),
    );
    expect([folded.stdout, all.stdout, json].map((text) => timesIn(text, 'Its last *'))).toEqual([1, 4, 4]);
    expect(folded.stdout).toContain('And 3 more like it: "head *", "wc *", "ls *". To see each, add --all.');
    expect(folded.stdout).toContain('"no-such-program" is not on PATH');
  }
  const { stderr } = await machine.cli('start');
  for (const text of [stderr, (await machine.cli('logs')).stdout]) {
    expect(timesIn(text, 'it is ignored')).toBe(1);
    expect(text).toMatch(/And 2 more like it: line 5, line 6\. To see each: .* doctor --all/);
  }
});

test('audit calls the main key API_KEY, and its JSON keeps the id', async () => {
  const machine = await serve(allowing('echo *'));
  const { key } = (await machine.cli('key', 'create', 'bot', '--json')).json;
  await machine.exec(['echo', 'main']);
  await machine.exec(['echo', 'named'], { key });
  const [main, named, asJson] = await Promise.all(
    [['API_KEY'], ['bot'], ['API_KEY', '--json']].map((flags) => machine.cli('audit', '--key', ...flags)),
  );
  expect(main.stdout).toMatch(/^TIME.*\n.* API_KEY .* echo main\n$/);
  expect(named.stdout).toMatch(/^TIME.*\n.* bot .* echo named\n$/);
  expect(asJson.stdout).toContain('"apiKeyId":"sha256:');
  expect(asJson.stdout).not.toContain('API_KEY');
});

test('the help leads with the first steps, and names every command', async () => {
  const { stdout } = await new Machine().cli('--help');
  expect(stdout).toMatch(/Start here:\n {2}setup /);
  expect(stdout.split('\n').length).toBeLessThan(40);
  for (const { name } of COMMAND_GROUPS.flatMap(({ commands }) => commands)) {
    expect(stdout).toMatch(new RegExp(` ${name.split(' ')[0]}[ ,\\n]`));
  }
});

test('plugin create says how to allow real use', async () => {
  const { stdout } = await new Machine().setUp().cli('plugin', 'create', 'lister', '--command', 'ls');
  expect(stdout).toMatch(/To allow real use.*acl add 'ls <arguments>'.*exec\.allow in .*lister\/settings\.json/s);
});
