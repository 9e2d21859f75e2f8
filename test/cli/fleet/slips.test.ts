import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { startFleet } from '../../support/fleet.ts';
import { Machine } from '../../support/machine.ts';

test('a mistyped selector or command is refused before anything is sent', async () => {
  const machine = new Machine().setUp();
  const [twice, key, spaced, quoted, gitPaths] = await Promise.all([
    machine.cli('fleet', 'run', '--on', 'env=test', '--on', 'role=web', '--', 'true'),
    machine.cli('key', 'create', 'ci', '--hosts', 'env=test', '--hosts', 'role=web'),
    machine.cli('fleet', 'run', '--on', 'web-1', 'web-2', '--', 'true'),
    machine.cli('fleet', 'run', '--on', 'web-1', 'df -h'),
    machine.cli('fleet', 'run', '--on', 'web-1', '--', 'git', 'log', '--', 'a'),
  ]);
  for (const { code, stdout, stderr } of [twice, key]) {
    expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
    expect(stderr).toContain('given twice. Join the two with a comma');
  }
  expect(existsSync(machine.config('keys.json'))).toBe(false);
  expect(spaced.stderr).toContain('"web-2" stands before the --');
  expect(quoted.stderr).toContain('without quotes');
  expect(gitPaths.stderr).toContain('is not running');
});

test('an operator who slips is told what to type', async (context) => {
  const { hub, hosts, setup } = await startFleet(context, { hosts: { web: {} } });
  const newcomer = new Machine().setUp();
  const [refused, tagged, removed, wrongPort, invited] = await Promise.all([
    hub.cli('fleet', 'run', '--on', 'web', '--', 'uptime'),
    hub.cli('fleet', 'tag', 'web', 'role=web,env=live', '--json'),
    hub.cli('fleet', 'tag', 'web', '--remove', 'env=live'),
    newcomer.cli('fleet', 'join', `127.0.0.1:${setup.port}`, '--name', 'db'),
    hub.cli('fleet', 'invite', '--uses', '2', '--json'),
  ]);
  expect(refused.stdout).toMatch(
    /fleet hosts web --rules" lists what may run\. To allow more, use on the host: .* acl add/,
  );
  expect(tagged.json.tags).toEqual({ role: 'web', env: 'live' });
  expect(removed.stderr).toMatch(/--remove env$/m);
  expect(wrongPort.stderr).toContain("is not a hub's pairing port");

  const join = newcomer.spawn(['fleet', 'join', '-', '--name', 'db', '--no-start']);
  join.stdin.end(Buffer.from(`\ufeff${invited.json.token}\r\n`, 'utf16le'));
  expect((await join.closed)[0]).toBe(0);
  await hub.cli('fleet', 'join', invited.json.token, '--name', 'itself');
  expect((await hub.cli('fleet', 'list')).stdout).toMatch(/^db +offline.*\nitself +online/m);

  await hub.cli('fleet', 'revoke', 'web');
  await expect
    .poll(async () => (await hosts.web.cli('fleet', 'status')).stdout)
    .toMatch(/Next: .*leave, and join again/);
});
