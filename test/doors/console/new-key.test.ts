import { readdirSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { signIn } from '../../console/support.ts';
import { KEY, serve } from '../../support/machine.ts';

const keyIn = (prompt) => /aek_\w+/.exec(prompt)[0];

test('a session makes the key and the prompt that the CLI would, and nobody else can', async () => {
  const machine = await serve({
    exec: { allow: ['echo *', 'true'] },
    workspaces: { shop: { path: '~/work' } },
    rateLimit: null,
  });
  const { call } = await signIn(machine);
  const create = (body, headers) => call('/keys', { body, headers });

  const name = { name: 'nobody' };
  expect((await create(name, { 'X-Console-Token': '', 'X-API-Key': KEY })).status).toBe(401);
  expect((await create(name, { Cookie: '' })).status).toBe(401);
  expect((await create(name, { Origin: 'http://other.test' })).status).toBe(403);
  for (const [fields, reason] of [
    [{ name: 'a b' }, 'cannot name a key'],
    [{ allow: ['/(/'] }, 'No key was made'],
    [{ allow: [] }, 'allow'],
    [{ allow: Array(101).fill('true') }, 'allow'],
    [{ task: ['a/b'] }, 'Tasks is "a/b"'],
    [{ files: ['logs'] }, 'no such entry'],
    [{ expires: 'soon' }, 'Expires after is "soon"'],
    [{ workspace: 'constructor' }, 'no workspace'],
    [{ workspace: 'shop', hosts: '*' }, 'stays in its workspace'],
    [{ oauth: true }, 'unexpected'],
  ]) {
    const { status, body } = await create({ ...name, ...fields });
    expect([status, body.error]).toEqual([400, expect.stringContaining(reason)]);
  }
  expect((await call('/keys')).body.keys).toEqual([]);

  const made = await create({ name: 'web', allow: ['echo *', 'uname'], expires: '2h' });
  expect([made.status, made.headers.get('cache-control')]).toEqual([201, 'no-store']);
  expect(made.body.warnings).toEqual([expect.stringContaining('does not allow "uname"')]);
  const key = keyIn(made.body.prompt);
  const { stdout } = await machine.cli('share', '--name', 'typed', '--allow', 'echo *');
  expect(made.body.prompt).toBe(stdout.trim().replace(keyIn(stdout), key));
  expect((await create({ name: 'web' })).body.error).toContain('exists');
  expect((await call('/keys')).body.keys[0]).toMatchObject({ name: 'web', expiresAt: expect.any(String) });

  const proxied = await create({ name: 'far' }, { Origin: 'https://proxy.test', 'Sec-Fetch-Site': 'same-origin' });
  expect(proxied.body.prompt).toContain('URL: https://proxy.test\n');

  const confined = await create({ name: 'coder', workspace: 'shop' });
  expect(confined.body.prompt).toContain(`any command in a sandbox around the folder ${machine.work} `);
  expect((await call('/keys')).body.keys.at(-1)).toMatchObject({ name: 'coder', workspace: 'shop' });

  await call('/session', { method: 'DELETE' });
  expect((await machine.exec(['echo', 'hi'], { key })).status).toBe(200);
  expect((await machine.exec(['true'], { key })).status).toBe(403);
  const files = readdirSync(machine.folder).filter((file) => statSync(machine.config(file)).isFile());
  const written = () => files.map((file) => machine.readConfig(file)).join();
  await expect.poll(written).toContain('The key web was created in the console');
  expect(written()).not.toContain(key);
});

test('the prompt has the public URL, wherever the browser is', async () => {
  const machine = await serve({}, { dotEnv: 'AGENT_EXEC_PUBLIC_URL=https://box.test/ax\n' });
  const { body } = await (await signIn(machine)).call('/keys', { body: { name: 'web' } });
  expect(body).toMatchObject({ prompt: expect.stringContaining('URL: https://box.test/ax\n'), isLocal: false });
});
