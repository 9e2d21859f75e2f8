import {
  existsSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { moveToBackup } from '../../../src/cli/upkeep/backup.ts';
import { ANYTHING } from '../../features/jobs/support.ts';
import { allowing, isAlive, KEY, Machine, serve } from '../../support/machine.ts';
import { tempFolder } from '../../support/temp.ts';
import { inTerminal } from '../../support/terminal.ts';

const FRESH = ['.env', 'plugins', 'settings.json', 'settings.schema.json'];
const backupsOf = (machine) => join(machine.home, '.to-agent', 'backups', 'agent-exec');
const keyOf = (machine) => /^API_KEY=(.*)$/m.exec(machine.readConfig('.env'))[1];
const namesIn = (folder) => readdirSync(folder).toSorted();

function configuredAt(machine, folder) {
  machine.folder = folder;
  machine.env.AGENT_EXEC_CONFIG_DIR = folder;
  return machine;
}

function onAnotherFileSystem(context) {
  const machine = new Machine();
  if (!existsSync('/dev/shm') || statSync('/dev/shm').dev === statSync(machine.home).dev)
    context.skip('needs a second file system');
  const folder = mkdtempSync('/dev/shm/aexec-');
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return configuredAt(machine, folder).setUp(allowing('date'));
}

test('it stops the server, keeps everything in a backup, and leaves a folder that starts', async () => {
  const machine = await serve(allowing('date'));
  machine.writeConfig('plugins/mine/SKILL.md', 'my guide');
  const { json } = await machine.cli('reset', '--yes', '--json');
  expect(json).toMatchObject({ ok: true, stopped: true, key: 'new' });
  expect(isAlive(machine.server.pid)).toBe(false);
  expect(json.backup).toMatch(new RegExp(`^${backupsOf(machine)}/reset-\\d{8}-\\d{6}$`));
  expect(readFileSync(join(json.backup, 'plugins/mine/SKILL.md'), 'utf8')).toBe('my guide');
  expect([namesIn(machine.folder), namesIn(machine.config('plugins'))]).toEqual([FRESH, []]);
  expect([machine.folder, json.backup].map((path) => statSync(path).mode & 0o777)).toEqual([0o700, 0o700]);

  await machine.start('--port', '0');
  expect((await machine.exec(['date'])).status).toBe(401);
  expect((await machine.exec(['date'], { key: keyOf(machine) })).status).toBe(403);
});

test('a dry run, a missing --yes and a bad key change nothing', async () => {
  const machine = await serve(allowing('date'));
  expect((await machine.cli('reset', '--dry-run', '--json')).json).toMatchObject({ dryRun: true, stopped: true });
  for (const flags of [
    [],
    ['--yes', '--api-key', 'a b'],
    ['--yes', '--api-key', ''],
    ['--yes', '--api-key', 'a', '--keep-api-key'],
  ]) {
    expect((await machine.cli('reset', ...flags)).code).toBe(1);
  }
  expect((await machine.exec(['date'])).status).toBe(200);
  expect(existsSync(backupsOf(machine))).toBe(false);
});

test('the key can be kept or given, and the backup left out, even with broken settings', async () => {
  const machine = new Machine().setUp('{ broken');
  await machine.cli('reset', '--yes', '--keep-api-key', '--no-backup');
  expect([keyOf(machine), existsSync(backupsOf(machine))]).toEqual([KEY, false]);
  expect((await machine.cli('acl', 'list')).code).toBe(0);
  await machine.cli('reset', '--yes', '--api-key', 'my#key');
  expect((await machine.cli('share', '--json')).json.apiKey).toBe('my#key');
});

test('without a config folder it sets one up, but has no key to keep', async () => {
  const machine = new Machine();
  expect((await machine.cli('reset', '--yes', '--keep-api-key')).stderr).toContain('no usable API_KEY');
  expect((await machine.cli('reset', '--yes', '--json')).json).toMatchObject({ ok: true, backup: null });
  expect(namesIn(machine.folder)).toEqual(FRESH);
});

test('two backups in one second get a folder each', () => {
  const [backups, time] = [tempFolder(), new Date(2030, 0, 2, 3, 4, 5)];
  for (const name of ['first', 'second']) {
    const folder = tempFolder();
    writeFileSync(join(folder, name), '');
    moveToBackup(folder, backups, time);
  }
  expect(
    readdirSync(backups, { recursive: true })
      .filter((path) => path.includes('/'))
      .toSorted(),
  ).toEqual(['reset-20300102-030405-2/second', 'reset-20300102-030405/first']);
});

test('resets at once each back up a whole folder', async () => {
  const machine = new Machine();
  await machine.cli('setup');
  const replies = await Promise.all([1, 2, 3, 4].map(() => machine.cli('reset', '--yes', '--json')));
  expect(replies.map(({ json }) => namesIn(json.backup))).toEqual(Array(4).fill(FRESH));
  expect(namesIn(backupsOf(machine))).toHaveLength(4);
});

test('across file systems the backup keeps files, modes and links', async (context) => {
  const machine = onAnotherFileSystem(context);
  symlinkSync('../elsewhere', machine.config('plugins/linked'));
  const { backup } = (await machine.cli('reset', '--yes', '--json')).json;
  expect(readFileSync(join(backup, '.env'), 'utf8')).toContain(KEY);
  expect(statSync(join(backup, '.env')).mode & 0o777).toBe(0o600);
  expect(readlinkSync(join(backup, 'plugins/linked'))).toBe('../elsewhere');
  expect([namesIn(machine.config('plugins')), namesIn(backupsOf(machine)).length]).toEqual([[], 1]);
  expect(keyOf(machine)).not.toBe(KEY);
});

test('a copy that fails part way removes nothing, and leaves no false backup', async (context) => {
  const machine = onAnotherFileSystem(context);
  // This path just fits the system's limit here, and is too long under the backups.
  const deep = machine.config(`plugins${`/${'d'.repeat(19)}`.repeat(202)}`);
  mkdirSync(deep, { recursive: true });
  expect(await machine.cli('reset', '--yes')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('nothing was removed'),
  });
  expect([keyOf(machine), existsSync(deep), namesIn(backupsOf(machine))]).toEqual([KEY, true, []]);
});

test.for([[[]], [['--no-backup']]])('a linked config folder stays linked: %j', async ([flags]) => {
  const machine = new Machine();
  const target = join(machine.home, 'dotfiles', 'aexec');
  for (const folder of [target, dirname(machine.folder)]) mkdirSync(folder, { recursive: true });
  symlinkSync(target, machine.folder);
  const { json } = await machine.setUp().cli('reset', '--yes', '--json', ...flags);
  expect([lstatSync(machine.folder).isSymbolicLink(), namesIn(target)]).toEqual([true, FRESH]);
  expect(keyOf(machine)).not.toBe(KEY);
  expect(json.backup && readFileSync(join(json.backup, '.env'), 'utf8').includes(KEY)).toBe(flags.length ? null : true);
});

test.for([
  ['.', [], 'is your home folder'],
  ['.to-agent', [], 'holds the backups'],
  ['.to-agent/backups/agent-exec/reset-1', [], 'one of the backups'],
  ['project', ['package.json'], "a project's folder"],
  ['papers', ['a.pdf', 'b.pdf', 'c.pdf', 'd.pdf'], 'such as a.pdf'],
])('it refuses ~/%s, even after a setup there, and through a link', async ([place, files, reason]) => {
  const machine = new Machine();
  const folder = join(machine.home, place);
  configuredAt(machine, folder).setUp();
  for (const file of files) machine.writeConfig(file, '');
  const refusal = { code: 1, stderr: expect.stringContaining(reason) };
  expect(await machine.cli('reset', '--yes')).toMatchObject(refusal);
  const link = join(tempFolder(), 'link');
  symlinkSync(folder, link);
  expect(await configuredAt(machine, link).cli('reset', '--yes', '--no-backup')).toMatchObject(refusal);
  expect(keyOf(machine)).toBe(KEY);
});

test("it refuses /, another program's folder, and to delete a stray file", async () => {
  const machine = new Machine();
  expect((await configuredAt(machine, '/').cli('reset', '--dry-run')).stderr).toContain('holds your home folder');
  configuredAt(machine, join(machine.home, 'editor')).writeSettings({ theme: 'dark' });
  expect((await machine.cli('reset', '--yes')).stderr).toContain('nothing in it is from agent-exec');
  machine.setUp().writeConfig('notes.txt', '');
  expect((await machine.cli('reset', '--yes', '--no-backup')).stderr).toContain('such as notes.txt');
  expect(namesIn((await machine.cli('reset', '--yes', '--json')).json.backup)).toContain('notes.txt');
});

test('in a terminal it asks first, and says when there will be no backup', async (context) => {
  const machine = new Machine().setUp();
  const answering = async (flags, question, keys) =>
    (await (await inTerminal(context, machine, ['reset', ...flags]).answer(question, keys)).finish()).code;
  expect([await answering(['--no-backup'], /deleted for good.*\[y\/N]/s, 'n'), keyOf(machine)]).toEqual([1, KEY]);
  expect([await answering([], '[y/N]', '\x03'), keyOf(machine)]).toEqual([1, KEY]);
  expect(await answering([], /move to a backup.*\[y\/N]/s, 'y')).toBe(0);
  expect(keyOf(machine)).not.toBe(KEY);
});

test('the dry run, the question and the result count the running jobs', async (context) => {
  const machine = await serve(ANYTHING);
  for (const name of ['a', 'b']) {
    await machine.job(['sh', '-c', `touch ${name}; exec sleep 60`], { wait: 0 });
    await expect.poll(() => existsSync(join(machine.work, name))).toBe(true);
  }
  expect((await machine.cli('reset', '--dry-run')).stdout).toMatch(/Ended +2 running jobs/);
  const terminal = inTerminal(context, machine, ['reset']);
  await terminal.answer('The server and 2 running jobs will stop', 'n');
  await terminal.finish();
  expect((await machine.cli('reset', '--yes', '--json')).json.jobsKilled).toBe(2);
});
