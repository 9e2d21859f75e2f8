import { dirname } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parseGuide } from '../../../src/features/guides/guide.ts';
import { isAlive } from '../../support/machine.ts';
import { inTerminal } from '../../support/terminal.ts';
import { needTool } from '../../support/tools.ts';
import {
  HANGING,
  hungPids,
  kitMachine,
  noted,
  pluginEntries,
  printing,
  recording,
  scan,
  scratchEntries,
  USAGE,
} from './support.ts';

test.for([
  ['git', ['--help', '--version'], 'commit-help', /amend/],
  ['npm', ['--help', '--version'], 'view-help', /npm view/],
  ['curl', ['--help', '-h', '--version', '-V'], 'help', /--output/],
  ['tar', ['--help', '--version'], 'help', /extract/i],
  ['python3', ['--help', '-h', '--version', '-V'], 'help', /-m mod/],
])('scans the real %s', { timeout: 120_000 }, async ([tool, flags, reference, text], context) => {
  const machine = kitMachine();
  machine.env.PATH = `${dirname(process.execPath)}:/usr/bin:/bin:${dirname(needTool(context, tool))}`;
  const { json, stderr } = await scan(machine, tool, '--type', 'skill', '--timeout', '30s');
  expect(stderr).toBe('');
  expect(json.settings.exec.allow).toEqual(expect.arrayContaining(flags.map((flag) => `${tool} ${flag}`)));
  expect(machine.readConfig(`plugins/${tool}/references/${reference}.md`)).toMatch(text);
  const guide = await parseGuide(machine.readConfig(`plugins/${tool}/SKILL.md`), 'unnamed');
  expect(guide).toMatchObject({ name: tool, problems: [] });
  expect(guide.markdown.length).toBeLessThan(3000);
  if (reference === 'help') expect(json.files).toEqual(['settings.json', 'SKILL.md', 'references/help.md']);

  await machine.start();
  for (const rule of json.settings.exec.allow) {
    expect(rule).toMatch(/^\w+ (--help|--version|-h|-v|-V)$/);
    expect((await machine.exec(rule.split(' '))).body.output).toMatch(/usage|\d\.\d/i);
  }
  expect((await machine.exec([tool, '--help', 'more'])).status).toBe(403);
});

describe('a misbehaving program', () => {
  test.each([
    ['hangs', HANGING, /did not end within 2s.*--timeout/],
    ['floods', 'yes Usage: tool', /printed more than 256 KiB/],
    ['crashes', 'kill -9 $$', /killed by a signal/],
    ['fails', "printf 'no \\033[31mlicence\\n' >&2; exit 3", /printed no help \(exit code 3: no licence\)/],
    ['waits for input', 'cat', /printed no help \(exit code 0\)/],
  ])('whose help %s gets no plugin, and no further call', async (_, code, message) => {
    const machine = kitMachine();
    recording(machine, 'tool', { '--help': code });
    const result = await scan(machine, 'tool', '--timeout', code === HANGING ? '2s' : '30s');
    expect(result).toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
    expect(noted(machine, 'calls')).toEqual(['--help']);
    expect([...pluginEntries(machine), ...scratchEntries(machine), ...hungPids(machine).filter(isAlive)]).toEqual([]);
  });

  test.each([
    ['help on stderr with exit code 2', { '--help': `${printing(USAGE)} >&2; exit 2` }, ['--help']],
    ['the usage for any argument', { '*': printing(`${USAGE} 1.0`) }, ['--help']],
    ['a version that floods', { '--help': printing(USAGE), '--version': 'yes 1.0' }, ['--help']],
    ['a version on stderr', { '--help': printing(USAGE), '--version': 'echo 1.0 >&2' }, ['--help', '--version']],
    ['only -h', { '--help': 'echo Try -h for help; exit 1', '-h': printing(USAGE) }, ['-h']],
    ['a refusal with the usage', { '*': `echo illegal option -- - >&2; ${printing(USAGE)} >&2; exit 1` }, []],
  ])('that gives %s gets rules for what worked', async (_, cases, flags) => {
    const machine = kitMachine();
    recording(machine, 'tool', cases);
    expect((await scan(machine, 'tool')).json.settings.exec.allow).toEqual(flags.map((flag) => `tool ${flag}`));
    expect(machine.readConfig('plugins/tool/references/help.md')).toContain('--fast  Go fast');
  });

  test('gets no secret or pager, and leaves no file or process', async () => {
    const machine = kitMachine();
    machine.env.SERVICE_TOKEN = 'private';
    machine.env.PAGER = 'less';
    const litter = 'env > "$HOME/env"; touch litter "$TMPDIR/more"; sleep 600 & echo $! > "$HOME/pids"';
    recording(machine, 'tool', { '--help': `${litter}; ${printing(USAGE)}` });
    expect((await scan(machine, 'tool')).code).toBe(0);
    expect(noted(machine, 'env').join()).not.toContain('private');
    expect(noted(machine, 'env')).toEqual(
      expect.arrayContaining(['PAGER=cat', expect.stringMatching(/^PWD=.*aexec-scan/)]),
    );
    expect([scratchEntries(machine), hungPids(machine).map(isAlive)]).toEqual([[], [false]]);
  });

  test.each([
    ['destructive', 'mkfs.standin'],
    ['privilege', 'doas'],
  ])('in the built-in deny group %s is never run', async (group, standIn) => {
    const machine = kitMachine();
    recording(machine, standIn, { '*': printing(USAGE) });
    expect((await scan(machine, standIn)).stderr).toContain(`deny group "${group}"`);
    expect(noted(machine, 'calls')).toEqual([]);
  });
});

describe('subcommands', () => {
  const LIST = 'Usage: tool <command>\n\nCommands:\n  stop   Stop it\n  list   List them\n  show   Show one';
  const ANNOUNCED = '\n\nSee tool <command> --help.';
  const OWN_HELP = 'echo "Usage: tool $*"';

  test.each([
    ['are not run without a sign that they have help', '', OWN_HELP, []],
    ['get the announced flag, but for those that act', ANNOUNCED, OWN_HELP, ['list --help', 'show --help']],
    ['are left alone once one ignores the flag', ANNOUNCED, 'echo Done', ['list --help']],
    ['are not asked by an unlisted word', '\n\nSee tool help <command>.', OWN_HELP, ['list --help', 'show --help']],
    [
      'are asked by a listed help',
      '\n  help   Help about any command',
      OWN_HELP,
      ['help list', 'help show', 'help stop'],
    ],
  ])('%s', async (_, ending, answer, calls) => {
    const machine = kitMachine();
    recording(machine, 'tool', { '--help': printing(LIST + ending), '[a-z]*': answer });
    await scan(machine, 'tool');
    expect(noted(machine, 'calls').sort()).toEqual(['--help', '--version', ...calls]);
    expect(machine.readConfig('plugins/tool/SKILL.md')).toContain('stop  Stop it');
  });

  const many = `Commands:\n${Array.from({ length: 300 }, (_, n) => `  item${n}  An item`).join('\n')}`;

  test('are bounded in number', async () => {
    const machine = kitMachine();
    recording(machine, 'tool', { '--help': printing(many + ANNOUNCED), 'item*': OWN_HELP });
    await scan(machine, 'tool');
    expect(noted(machine, 'calls')).toHaveLength(62);
    expect(machine.readConfig('plugins/tool/SKILL.md').length).toBeLessThan(3000);
  });

  test('are bounded in time', async () => {
    const machine = kitMachine();
    const help = printing(`${many}\n  help  Help about any command`);
    recording(machine, 'tool', { '--help': help, '"help item0"': OWN_HELP, 'help*': 'sleep 600' });
    expect((await scan(machine, 'tool', '--timeout', '1s')).code).toBe(0);
    expect(noted(machine, 'calls').length).toBeLessThan(30);
  });
});

test('a terminal shows progress, and Ctrl-C leaves nothing behind', async (context) => {
  const machine = kitMachine();
  machine.env.PATH += ':/usr/bin:/bin';
  recording(machine, 'tool', { '--help': printing(USAGE), '--version': HANGING });
  const terminal = inTerminal(context, machine, ['plugin', 'create', '--from', 'tool', '--timeout', '5m']);
  await terminal.waitFor(/Scanning \(2\): tool --version/);
  await expect.poll(() => hungPids(machine)).toHaveLength(2);
  terminal.type('\x03');
  expect(await terminal.finish()).toMatchObject({ code: 1, screen: expect.stringContaining('was interrupted') });
  expect([...pluginEntries(machine), ...scratchEntries(machine), ...hungPids(machine).filter(isAlive)]).toEqual([]);
});
