import { expect, test } from 'vitest';
import { SHOP_KEY, WorkspaceMachine } from '../../core/workspace/support.ts';
import { Machine } from '../../support/machine.ts';
import { needTool } from '../../support/tools.ts';

test("the operator's tools all say where a command runs and how it is confined", async (context) => {
  needTool(context, 'curl');
  const machine = new WorkspaceMachine(context);
  const settings = {
    files: { logs: { path: '~/work' } },
    notifiers: { log: { type: 'file', path: 'told.jsonl', events: ['approval.requested'] } },
    exec: { ask: ['git push*'] },
    tasks: { hello: { args: ['true'], apiTrigger: true } },
  };
  await machine.share({ network: ['listed.test'], limits: { memory: '2gb' } }, settings);
  const words = `workspace shop; writes ${machine.shop}; network only to listed.test`;
  const check = () => machine.cli('acl', 'check', '--key', 'coder', '--cwd', '.', '--', 'rm', '-rf', 'build');
  const verdict = (await check()).stdout;
  expect(verdict).toContain(`folder: ${machine.shop}\n  sandbox: ${words}\n  limits: 2 GB of memory\n`);

  const { id } = (await machine.job(['git', 'push'], { wait: 0 })).body;
  expect((await machine.cli('approvals')).stdout).toContain(`Sandbox:  ${words}\n  Limits:   2 GB of memory\n`);
  await expect.poll(() => machine.readConfig('told.jsonl')).toContain(words);
  await machine.cli('approve', id, '--always');
  await machine.ended(id);
  const withVariable = (await machine.job(['git', 'push'], { env: { GIT_DIR: 'a b' } })).body.id;
  expect((await machine.cli('approvals')).stdout).toContain('  Env:      GIT_DIR="a b"\n');
  expect((await machine.cli('approve', withVariable, '--always')).stderr).toContain('with variables cannot be');
  await machine.job(['echo', '|'], { pipe: [['wc', '-c']], env: { CI: 'hush' } });
  await machine.job(['tty'], { terminal: true });
  const created = await machine.cli(
    'key',
    'create',
    'second',
    '--workspace',
    '~/shop',
    '--task',
    'hello',
    '--files',
    'logs',
  );
  expect(created).toMatchObject({ stderr: '', stdout: expect.stringContaining('in workspace shop: any command\n') });
  const [key] = /aek_\w+/.exec(created.stdout);
  expect((await machine.request('/api/files', { key })).body.areas).toMatchObject([{ name: 'shop' }, { name: 'logs' }]);
  expect((await machine.cli('key', 'create', 'typo', '--files', 'lgos')).stderr).toContain('Did you mean "logs"?');
  expect((await machine.exec(['git', 'push'], { key: SHOP_KEY })).status).toBe(200);
  expect((await machine.exec(['git', 'push'], { key })).status).toBe(202);
  expect((await machine.exec(['/bin/echo', '-n', 'hi'], { key })).body.output).toBe('hi');
  expect((await machine.request('/api/tasks/hello/run', { key, body: {} })).body.exitCode).toBe(0);
  expect((await machine.job(['whoami'], { cwd: '..' })).body.code).toBe('command_not_allowed');
  await machine.exec(['curl', '-s', 'https://other.test']);

  const [audit, suggest, keys] = await Promise.all([
    machine.cli('audit'),
    machine.cli('acl', 'suggest', '--json'),
    machine.cli('key', 'create', 'third', '--workspace', 'shop', '--allow', 'make *'),
  ]);
  expect(audit.stdout).toContain(`/bin/echo -n hi  [${words}; 2 GB of memory; in ${machine.shop}]\n`);
  expect(audit.stdout).toMatch(/refused .* CONNECT other\.test:443 .*\[from workspace shop]\n/);
  expect(audit.stdout).toMatch(
    /echo "\|" \| wc -c {2}\[workspace shop;[^\]]*] {2}\[sets CI]\n.* tty .*\[on a terminal]\n/,
  );
  expect(suggest.json.suggestions).toEqual([]);
  expect(keys).toMatchObject({ code: 0, stderr: '' });

  await machine.stop();
  expect((await check()).stdout).toBe(verdict);
  machine.writeSettings({});
  expect((await check()).stderr).toMatch(/^Error: .*"shop" is no longer in the settings\. Nothing ran.*\n$/);
  expect((await machine.cli('workspace', 'remove', 'shop', '--json')).json.revoked).toEqual([
    'coder',
    'second',
    'third',
  ]);
});

test('acl add has flags for hosts, guarded paths, limits, an image, a terminal and secrets', async () => {
  const machine = new Machine().setUp();
  const flags = [
    ...['--sandbox-host', 'listed.test', '--sandbox-hide', 'keys', '--sandbox-protect', '~/a', '--image', 'tools'],
    ...['--memory', '1mb', '--processes', '9', '--terminal', '--secret-env', 'TOKEN', '--accept-env', 'CI'],
  ];
  await machine.cli('acl', 'add', 'date', '--yes', ...flags);
  expect(JSON.parse(machine.readConfig('settings.json')).exec.allow).toEqual([
    {
      rule: 'date',
      sandbox: { network: ['listed.test'], hide: [`${machine.work}/keys`], readOnly: ['~/a'] },
      container: { image: 'tools' },
      limits: { memory: 2 ** 20, processes: 9 },
      terminal: true,
      env: { secret: ['TOKEN'], accept: ['CI'] },
    },
  ]);
  const { stdout } = await machine.cli('acl', 'check', '--terminal', '--env', 'CI=1', 'date');
  expect(stdout).toMatch(/^allow.*sandbox: container tools;.*limits: 1 MB of memory, 9 processes/s);
});
