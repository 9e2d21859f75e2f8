import { mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { AS_ADA, HookedMachine, TOKEN, WAIT } from '../../support/auth-hook.ts';
import { connectMcp } from '../../support/mcp.ts';
import { operatorOf } from '../../support/operator.ts';
import { needTool } from '../../support/tools.ts';

const PLUGIN = `
exports.before = (context) => ({ args: ['mark', 'rewritten'] });
exports.routes = (router) => router.get('/', (req, res) => res.json([req.headers, req.rawHeaders, req.headersDistinct]));
`;

test('the hook is told what will really be done, once, and the token reaches nothing else', async () => {
  const machine = new HookedMachine({
    exec: { allow: ['mark *', { rule: 'cat', stdin: true }] },
    tasks: { deploy: { args: ['mark', '{{to}}'], params: { to: { enum: ['live'] } }, apiTrigger: true } },
    files: { notes: { path: '~/notes', write: true } },
  });
  const notes = join(machine.home, 'notes');
  mkdirSync(notes);
  symlinkSync('real.txt', join(notes, 'link.txt'));
  machine.writeConfig(
    'plugins/alias/settings.json',
    JSON.stringify({ plugin: { type: 'exec', command: 'alias' }, exec: { allow: ['alias'] } }),
  );
  machine.writeConfig('plugins/alias/index.js', PLUGIN);
  await machine.start();
  const options = { ...AS_ADA, key: await operatorOf(machine).createKey('bot') };
  const questionOf = async (path, more) => {
    const before = machine.asked().length;
    const { status, text } = await machine.request(path, { ...options, ...more });
    expect(status, text).toBeLessThan(300);
    expect(machine.asked()).toHaveLength(before + 1);
    return machine.asked().at(-1);
  };

  expect(await questionOf('/api/exec', { body: { args: ['mark', 'env'] } })).toEqual({
    action: 'exec',
    args: ['mark', 'env'],
    program: join(machine.home, 'bin', 'mark'),
    cwd: machine.work,
    task: null,
    keyName: 'bot',
    sourceIp: '127.0.0.1',
    timestamp: expect.stringMatching(/^\d{4}-.*Z$/),
    username: 'ada',
    token: TOKEN,
    requestId: machine.audit().at(-1).requestId,
    waited: false,
  });
  expect(await questionOf('/api/exec', { body: { args: ['alias'] } })).toMatchObject({ args: ['mark', 'rewritten'] });
  const pipeline = { args: ['cat'], pipe: [['cat']], stdin: 'text' };
  expect(await questionOf('/api/jobs', { body: { ...pipeline, ...WAIT } })).toMatchObject(pipeline);
  const run = { body: { params: { to: 'live' }, ...WAIT } };
  expect(await questionOf('/api/tasks/deploy/run', run)).toMatchObject({
    action: 'task',
    task: 'deploy',
    args: ['mark', 'live'],
    params: { to: 'live' },
  });

  const file = '/api/files/notes/link.txt';
  const requests = {
    write: { method: 'PUT', body: Buffer.from('one') },
    edit: { method: 'PATCH', body: { edits: [{ old: 'one', new: 'two' }] } },
    read: {},
    delete: { method: 'DELETE' },
  };
  for (const [action, request] of Object.entries(requests)) {
    machine.answer('echo frozen; exit 1');
    expect((await machine.request(file, { ...options, ...request })).body.code).toBe('auth_denied');
    expect(machine.audit().at(-1)).toMatchObject({ event: 'refused', action, hookReason: 'frozen' });
    machine.answer('exit 0');
    const real = join(notes, action === 'delete' ? 'link.txt' : 'real.txt');
    expect(await questionOf(file, request)).toMatchObject({ action, area: 'notes', path: 'link.txt', file: real });
  }

  const { id } = (await machine.job(['cat'], { stdin: true, wait: 0 }, options)).body;
  const input = `/api/jobs/${id}/stdin`;
  machine.answer('exit 1');
  expect((await machine.request(input, { ...options, body: { data: 'refused' } })).body.code).toBe('auth_denied');
  machine.answer('exit 0');
  expect(await questionOf(input, { body: { data: 'let in', close: true } })).toMatchObject({
    action: 'input',
    args: ['cat'],
    stdin: 'let in',
  });
  expect((await machine.ended(id, options)).output).toBe('let in');

  const seenByPlugin = await machine.request('/api/command/alias', options);
  expect(seenByPlugin.body[0]['x-auth-token']).toBe('[secret]');
  expect(seenByPlugin.text).not.toContain('5ecret');
  await machine.job(['mark', 'later'], { start: false }, options);
  await machine.stop();
  const holders = readdirSync(machine.home, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile() && readFileSync(join(entry.parentPath, entry.name)).includes('5ecret'))
    .map(({ name }) => name);
  expect(holders).toEqual(['asked']);
});

test("a workspace's key, which needs no rule, is asked about over HTTP and MCP", async (context) => {
  needTool(context, 'bwrap');
  const machine = await new HookedMachine({ exec: {}, workspaces: { site: { path: '~/work' } } }).start();
  const key = await operatorOf(machine).createKey('bot', { workspace: 'site' });
  const args = ['touch', 'made'];
  machine.answer('exit 1');
  const codes = [
    (await machine.exec(args, { key })).body.code,
    (await (await connectMcp(machine, { key })).call('exec', { args })).code,
    (await machine.request('/api/files/site/made', { key, method: 'PUT', body: Buffer.from('x') })).body.code,
  ];
  expect(codes).toEqual(Array(3).fill('auth_denied'));
  expect(machine.has('made')).toBe(false);
  const who = { keyName: 'bot', workspace: 'site' };
  const command = { ...who, action: 'exec', args, cwd: machine.work };
  expect(machine.asked()).toMatchObject([command, command, { ...who, action: 'write', path: 'made' }]);

  machine.answer('exit 0');
  await machine.exec(args, { key });
  expect(machine.has('made')).toBe(true);
});
