import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Machine, serve } from '../../support/machine.ts';

const EXPOSED = 'It has no sandbox';

test('acl add warns of a rule without a sandbox in a folder that another may write, in either order', async () => {
  const bare = ['npm test'];
  const sandboxed = ['*', '--sandbox-write', '.'];
  for (const [first, second] of [
    [bare, sandboxed],
    [sandboxed, bare],
  ]) {
    const machine = new Machine().setUp();
    const add = async (words) => (await machine.cli('acl', 'add', '--force', '--yes', ...words)).stderr;
    expect(await add(first)).not.toContain(EXPOSED);
    expect(await add(second)).toContain(
      `npm test: ${EXPOSED} and runs in ${machine.work}, while the sandboxed rule "*" may write ${machine.work}.`,
    );
  }
});

test('acl doctor and doctor name every rule and task that may run what a sandbox wrote', async () => {
  const machine = new Machine();
  mkdirSync(join(machine.home, 'out'));
  symlinkSync('out', join(machine.home, 'link'));
  const exposed = [
    { rule: 'id -a', cwd: '~/out/sub' },
    { rule: 'id -g', cwd: '~/link' },
    { rule: 'id -n', cwdChoices: ['~/*'] },
    { rule: 'id -r', env: { set: { PATH: `${machine.home}/out/bin:/usr/bin:/bin` } } },
    { rule: `${machine.home}/out/*` },
    { rule: 'sh ../out/build.sh' },
    { rule: 'make', cwd: '~/project' },
    { rule: 'git status', cwd: '~/repo' },
    { rule: 'id -z', cwd: '~/by-task' },
  ];
  const apart = [
    'id -u',
    'cat ../out/log',
    { rule: 'date', cwd: '~/project' },
    { rule: 'npm test', cwd: '~' },
    { rule: 'uname *', cwd: '~/out', sandbox: { write: ['~/out', '~/project/src'] } },
  ];
  machine.setUp({
    exec: {
      allow: [...exposed, ...apart],
      ask: ['uname -a', { rule: 'who', cwd: '~/out' }, { rule: 'tee', sandbox: { write: ['~/repo/.git/hooks'] } }],
    },
    tasks: { nightly: { args: ['date'], cwd: '~/out' }, fetch: { args: ['date'], sandbox: { write: ['~/by-task'] } } },
  });
  const expected = [...exposed.map(({ rule }) => rule), 'who', 'task:nightly'];
  const { warnings } = (await machine.cli('acl', 'doctor', '--json')).json;
  expect(warnings.filter(({ warning }) => warning.includes(EXPOSED)).map(({ rule }) => rule)).toEqual(expected);
  const { stdout } = await machine.cli('doctor', '--all');
  expect(expected.filter((rule) => !stdout.includes(`"${rule}": ${EXPOSED}`))).toEqual([]);
});

test('acl check shows the folder and the sandbox, and an agent learns only whether there is one', async () => {
  const machine = await serve({ exec: { allow: ['id', { rule: 'date', cwd: '/usr', sandbox: { write: ['out'] } }] } });
  const asAgent = async (program) => (await machine.request('/api/acl/check', { body: { args: [program] } })).body;
  expect(await asAgent('date')).toEqual({ decision: 'allow', rule: 'date', sandboxed: true });
  expect(await asAgent('id')).toEqual({ decision: 'allow', rule: 'id' });
  for (const withServer of [true, false]) {
    if (!withServer) await machine.stop();
    expect((await machine.cli('acl', 'check', 'id')).stdout).toContain(`folder: ${machine.work}\n  sandbox: none`);
    expect((await machine.cli('acl', 'check', '--json', 'date')).json).toMatchObject({
      cwd: '/usr',
      sandbox: { read: [], write: [join(machine.work, 'out')], network: false },
    });
  }
  expect((await machine.cli('acl', 'check', 'date')).stdout).toContain(`yes; writes ${machine.work}/out; no network`);
});

test("a key's rule that is written for a shell gets a warning", async () => {
  const machine = new Machine().setUp({ exec: { allow: ['cat *', 'ps *'] } });
  const { stderr } = await machine.cli('key', 'create', 'bot', '--allow', 'cat ~/a', '--allow', 'ps | head');
  expect(stderr).toMatch(/cat ~\/a: .*full path.*\n.*ps \| head: .*needs a shell/);
});
