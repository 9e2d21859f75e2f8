import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { allowing, KEY, Machine, serve } from '../../support/machine.ts';

const listed = async (machine) => (await machine.cli('key', 'list', '--json')).json.keys;

test('a key is printed once, narrows the machine, shows its last use, and ends when revoked', async () => {
  const machine = await serve(allowing('echo *', 'date'));
  const made = await machine.cli('key', 'create', 'bot', '--allow', 'echo hi', '--expires', '2h', '--json');
  expect([made.json, made.stderr]).toEqual([{ name: 'bot', key: expect.stringMatching(/^aek_/) }, '']);
  const { key } = made.json;
  expect(machine.readConfig('keys.json')).not.toContain(key);
  expect((await machine.exec(['echo', 'hi'], { key })).status).toBe(200);
  expect((await machine.exec(['date'], { key })).status).toBe(403);
  expect((await machine.cli('key', 'list')).stdout).toMatch(/bot +active +in 1h 59m +\d.* ago +echo hi\n/);
  expect((await machine.cli('key', 'create', 'bot')).stderr).toContain('Revoke it first');
  expect((await machine.cli('key', 'revoke', 'bott')).stderr).toContain('Did you mean "bot"?');
  expect((await machine.cli('key', 'revoke', 'bot')).code).toBe(0);
  expect((await machine.exec(['echo', 'hi'], { key })).status).toBe(401);
  await machine.stop();
  expect(await listed(machine)).toMatchObject([{ name: 'bot', state: 'revoked' }]);
});

test.for([
  [['x', '--allow', '/^(/'], 'is invalid'],
  [['x', '--allow', ' '], 'it is empty'],
  [['x', '--expires', '2'], '--expires is "2"'],
  [['x', '--expires', '0s'], '--expires is "0s"'],
  [['x', '--expires', '999999w'], '--expires is "999999w"'],
  [['a b'], 'cannot name a key'],
])('key create %j writes nothing', async ([flags, message]) => {
  const machine = new Machine().setUp();
  expect(await machine.cli('key', 'create', ...flags)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(message),
  });
  expect(machine.readConfig('keys.json')).toBe('');
});

test('with no server it warns of just those rules that the machine does not allow', async () => {
  const machine = new Machine().setUp({
    exec: { allow: ['git status', 'ls *'], ask: ['make all'], deny: ['ls /root'] },
  });
  const flags = ['git *', 'ls -l', 'make all', 'date', 'ls /root'].flatMap((rule) => ['--allow', rule]);
  const { code, stderr } = await machine.cli('key', 'create', 'bot', ...flags);
  expect([code, stderr.match(/(?<=does not allow ").*(?=")/g)]).toEqual([0, ['date', 'ls /root']]);
});

test('share --name prints a prompt with a new key, and limits never go with API_KEY', async () => {
  const machine = await serve(allowing('echo *', 'date'));
  const { json, stdout } = await machine.cli('share', '--name', 'x', '--allow', 'date', '--check', '--json');
  expect(json.prompt).toContain(`API_KEY: ${json.apiKey}`);
  expect(stdout).not.toContain(KEY);
  expect((await machine.exec(['date'], { key: json.apiKey })).status).toBe(200);
  expect((await machine.exec(['echo'], { key: json.apiKey })).status).toBe(403);
  for (const flags of [
    ['--allow', 'date'],
    ['--expires', '1h'],
    ['--name', ''],
  ]) {
    expect(await machine.cli('share', ...flags)).toMatchObject({ code: 1, stdout: '' });
  }
});

test('a share that fails leaves no key that works, and sends API_KEY nowhere', async () => {
  const machine = await serve();
  const keysSeen = [];
  let answers = false;
  const other = createServer((request, response) => {
    keysSeen.push(request.headers['x-api-key']);
    response.writeHead(answers && request.url === '/ping' ? 200 : 404).end();
  }).listen(0, '127.0.0.1');
  onTestFinished(() => other.close());
  await once(other, 'listening');
  const share = async (ip) => (await machine.cli('share', '--name', 'x', '--check', '--ip', ip)).code;
  const address = `127.0.0.1:${other.address().port}`;
  expect([await share('a b'), await share(address), await listed(machine)]).toEqual([1, 1, []]);
  answers = true;
  expect([await share(address), await listed(machine)]).toMatchObject([1, [{ state: 'revoked' }]]);
  expect(keysSeen).not.toContain(KEY);
});
