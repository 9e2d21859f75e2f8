import { expect, test } from 'vitest';
import { callTool, HandClient } from '../../doors/oauth/support.ts';
import { allowing, KEY, Machine, serve } from '../../support/machine.ts';
import { operatorOf } from '../../support/operator.ts';

const CODE = /\b[0-9A-Z]{4}-[0-9A-Z]{4}-[0-9A-Z]{4}\b/;

test('share --oauth prints an address and a code, never a key, and gives a new code for the same key', async () => {
  const machine = await serve(allowing('echo *'));
  const share = (...flags) => machine.cli('share', '--oauth', '--name', 'web', ...flags);
  const first = await share('--allow', 'echo *', '--check');
  expect(first).toMatchObject({ code: 0, stderr: '' });
  expect(first.stdout).toContain(`${machine.url}/mcp`);
  expect(first.stdout).toMatch(/publicly trusted certificate.*For another: .* share --oauth --name web\n/s);
  expect(first.stdout).toMatch(/May run: +echo \*/);
  const client = await HandClient.registered(machine);
  expect((await client.enter(CODE.exec(first.stdout)[0])).text).toContain('echo *');
  const tokens = await client.signIn('web');

  const again = await share('--ip', 'machine.test', '--json');
  expect(again.json).toMatchObject({ name: 'web', code: expect.stringMatching(CODE) });
  expect(again.stderr).toContain('is not HTTPS');
  expect(first.stdout + again.stdout).not.toMatch(new RegExp(`aek_|${KEY}`));
  expect((await client.enter(again.json.code)).text).toContain('echo *');
  expect((await callTool(machine, tokens.access_token)).status).toBe(200);
  expect((await share('--ip', 'https://machine.test/ax')).stderr).toContain(
    'AGENT_EXEC_PUBLIC_URL=https://machine.test/ax',
  );
  expect((await machine.cli('key', 'list')).stdout).toMatch(/web +active +never +\S+ ago.*through OAuth/s);
});

test('share --oauth makes no key when it cannot do what was asked', async () => {
  const machine = new Machine().setUp();
  await operatorOf(machine).createKey('plain');
  await operatorOf(machine).createKey('web', { oauth: true });
  await operatorOf(machine).createKey('old', { oauth: true, expiresAt: '2001-01-01T00:00:00.000Z' });
  await operatorOf(machine).createKey('narrow', { oauth: true, allow: ['echo *'] });
  await operatorOf(machine).revokeKey('narrow');
  const keys = machine.readConfig('keys.json');
  const mistakes = [
    [[], '--name'],
    [['--name', 'new', '--for', 'cursor'], '--for'],
    [['--name', 'plain'], 'not for OAuth'],
    [['--name', 'web', '--expires', '1h'], 'keeps its limits'],
    [['--name', 'old'], 'lack its limits (--expires)'],
    [['--name', 'narrow', '--expires', '7d'], 'lack its limits (echo *)'],
    [['--name', 'new'], 'running server'],
  ];
  for (const [flags, words] of mistakes) {
    const reply = await machine.cli('share', '--oauth', ...flags);
    expect(reply).toMatchObject({ code: 1, stderr: expect.stringContaining(words) });
  }
  expect(machine.readConfig('keys.json')).toBe(keys);
});
