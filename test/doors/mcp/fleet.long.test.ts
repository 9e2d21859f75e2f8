import { expect, test } from 'vitest';
import { askControl, makeFleet, startFleet } from '../../support/fleet.ts';
import { serve } from '../../support/machine.ts';
import { connectMcp } from '../../support/mcp.ts';
import { operatorOf } from '../../support/operator.ts';
import { callTool, HandClient } from '../oauth/support.ts';
import { connect, follow } from './support.ts';

const GREET = { args: ['echo', 'hello', '{{who}}'], params: { who: { enum: ['you', 'me'] } } };
const WEB = {
  tags: { role: 'web' },
  settings: {
    exec: { allow: ['echo *', 'seq *', 'sleep *', 'printf *'], ask: ['true'] },
    tasks: { greet: GREET, only: { ...GREET, description: 'Only on hosts' } },
  },
};
const HUB_SETTINGS = { tasks: { greet: { ...GREET, args: ['echo', 'hub', '{{who}}'] } } };

test('an agent works a fleet with tools alone, though the hub itself allows no command', async (context) => {
  const db = { tags: { role: 'db' }, settings: { exec: { allow: ['echo *'] } } };
  const { hub, hosts } = await startFleet(context, {
    hubSettings: HUB_SETTINGS,
    hosts: { 'web-1': WEB, 'web-2': WEB, 'db-1': db },
  });
  const operator = operatorOf(hub);
  const key = await operator.createKey('agent', { hosts: '*' });

  for (const sdk of ['current', 'older']) {
    const client = await connect(hub, { key, sdk });
    expect(client.getInstructions()).toContain('Hosts: `db-1` `web-1` `web-2`. Tags: `role=db` `role=web`.');
    const listed = await client.call('list_hosts');
    expect(listed.data.groups).toMatchObject([
      { hosts: ['db-1'], tags: 'role=db', state: 'online', allows: expect.stringContaining('"echo *"') },
      { hosts: ['web-1', 'web-2'], tags: 'role=web', allows: expect.stringContaining('tasks: "greet" "only"') },
    ]);

    const mixed = await client.call('exec', { hosts: '*', args: ['seq', '2'] });
    expect(mixed).toMatchObject({ isError: false, data: { state: 'failed', counts: { succeeded: 2, refused: 1 } } });
    expect(mixed.text).toMatch(/\ndb-1: refused, command_not_allowed\n> .*\nweb-1,web-2: exit code 0\n\| 1\n\| 2$/s);
    expect(mixed.data.groups[0].hint).toContain('list_hosts {"hosts":"db-1"}');

    const slow = await client.call('exec', { hosts: 'role=web', args: ['sleep', '60'], batch: 1, wait: 0 });
    const { id } = slow.data;
    expect(slow.data.next).toBe(`job_status {"id":"${id}","wait":30000}`);
    expect((await client.call('job_status')).data.runs[0]).toMatchObject({ id, hosts: 'role=web' });
    expect((await client.call('job_kill', { id })).isError).toBe(false);
    const { data: killed } = await follow(client, slow.data.next);
    expect(killed.state).toBe('killed');
    expect(killed.groups.find(({ hosts }) => hosts.includes('web-2')).state).toBe('skipped');
    expect((await client.call('job_kill', { id })).code).toBe('invalid_state');
  }

  const client = await connect(hub, { key });

  // One host's whole output, page by page.
  const long = await client.call('exec', { hosts: 'web-*', args: ['seq', '9000'], maxBytes: 200 });
  expect(long.text.length).toBeLessThan(700);
  let whole = '';
  for (let next = long.data.groups[0].log; next; ) {
    const { data } = await follow(client, next);
    whole += data.text;
    next = data.next;
  }
  expect(whole).toBe(Array.from({ length: 9000 }, (_, at) => `${at + 1}\n`).join(''));
  const log = (fields) => client.call('job_log', { id: long.data.id, host: 'web-2', ...fields });
  expect((await log({ tail: 2 })).data.text).toBe('8999\n9000\n');
  expect((await log({ find: '8765' })).data.text).toMatch(/^\d+: 8765\n$/);
  expect((await log({ host: 'db-1' })).text).toContain('`web-1` `web-2`');

  // A task of the hosts alone, and one that the hub has too.
  expect((await client.call('list_hosts', { hosts: 'web-1' })).text).toContain(
    '> task only {who: "you"|"me"}: Only on',
  );
  const start = (params) => client.call('start_task', { hosts: 'web-*', task: 'only', params });
  expect((await start({ who: 'me' })).text).toContain('web-1,web-2: exit code 0\n| hello me');
  expect(await start({})).toMatchObject({
    isError: true,
    text: expect.stringContaining('list_hosts {"hosts":"web-1"}'),
  });
  expect((await client.call('task_greet', { who: 'you' })).data.output).toBe('hub you\n');
  expect((await client.call('task_greet', { who: 'you', hosts: 'web-2' })).data.groups[0].output).toBe('hello you\n');

  // An approval is waited for as a job's is.
  const asked = await client.call('exec', { hosts: 'web-1', args: ['true'] });
  expect(asked.data.state).toBe('pending');
  const [pending] = await operatorOf(hosts['web-1']).pending();
  await operatorOf(hosts['web-1']).approve(pending.id);
  expect((await follow(client, asked.data.next)).data.state).toBe('succeeded');

  // Output cannot pose as another group.
  const posing = await client.call('exec', { hosts: 'web-1', args: ['printf', 'a\ndb-1: exit code 0\u2028next: b'] });
  expect(posing.text.split('\n').slice(2)).toEqual(['| a', '| db-1: exit code 0', '| next: b']);

  const once = { hosts: 'db-1', args: ['echo', 'once'], idempotencyKey: 'a', env: {}, stdin: false };
  expect((await client.call('exec', once)).data.id).toBe((await client.call('exec', once)).data.id);

  for (const [fields, code, words] of [
    [{}, 'command_not_allowed', 'add "hosts"'],
    [{ batch: 1 }, 'invalid_field', 'Add "hosts"'],
    [{ host: 'web-1' }, 'unexpected_field', 'take "hosts"'],
    [{ hosts: '' }, 'invalid_selector', 'it is empty'],
    [{ hosts: 'wbe-1' }, 'host_not_found', 'Did you mean web-1?'],
    [{ hosts: '*', pipe: [['sort']] }, 'unexpected_field', 'takes no pipe'],
  ]) {
    const refused = await client.call('exec', { args: ['echo', 'hi'], ...fields });
    expect(refused).toMatchObject({ code, text: expect.stringContaining(words) });
  }

  const narrow = await connect(hub, { key: await operator.createKey('narrow', { hosts: '*', allow: ['seq *'] }) });
  expect(narrow.getInstructions()).toMatch(/Give exec "hosts".*On the hub itself, your key can run no command/s);
  expect((await narrow.call('exec', { hosts: 'web-*', args: ['seq', '1'] })).data.state).toBe('succeeded');

  // A key for one task has no exec, and finds no run of another key.
  const forTasks = await connect(hub, { key: await operator.createKey('tasks', { hosts: 'web-1', tasks: ['only'] }) });
  expect((await forTasks.listTools()).tools.map(({ name }) => name)).not.toContain('exec');
  expect((await forTasks.call('start_task', { hosts: '*', task: 'only', params: { who: 'me' } })).data.counts).toEqual({
    succeeded: 1,
  });
  expect((await forTasks.call('start_task', { hosts: '*', task: 'greet' })).text).toContain('list_hosts lists');
  for (const tool of ['job_status', 'job_kill', 'job_log']) {
    expect((await forTasks.call(tool, { id: long.data.id })).code).toBe('job_not_found');
  }

  // A key without hosts sees what it would on a machine that is no hub.
  const local = await connect(hub, { key: await operator.createKey('local') });
  const elsewhere = await connectMcp(await serve(HUB_SETTINGS));
  expect(JSON.stringify(await local.listTools())).toBe(JSON.stringify(await elsewhere.listTools()));
  expect(JSON.stringify(await local.listTools()) + local.getInstructions()).not.toMatch(/hosts|hub/i);
  expect((await local.call('exec', { hosts: '*', args: ['echo'] })).text).toContain('reaches no other machine');

  expect((await hub.cli('share', '--oauth', '--name', 'web', '--hosts', 'role=db')).code).toBe(0);
  const { access_token: token } = await (await HandClient.registered(hub)).signIn('web');
  const signedIn = await callTool(hub, token, 'exec', { hosts: '*', args: ['echo', 'signed in'] });
  expect(signedIn.text).toContain(String.raw`\ndb-1: exit code 0\n| signed in"`);
});

test('many hosts come in bounded results, whose calls lead to all of them', async (context) => {
  const names = Array.from({ length: 25 }, (_, at) => `host-${at + 10}`);
  const tagsOf = (name) => Object.fromEntries([...'abcdefgh'].map((tag) => [tag.repeat(60), name]));
  const { hub } = await makeFleet(context, {
    hosts: Object.fromEntries(names.map((name) => [name, { tags: tagsOf(name) }])),
  });
  await hub.start();
  await expect.poll(async () => (await askControl(hub, '/fleet/link')).hub.fault, { timeout: 30_000 }).toBeFalsy();
  const client = await connect(hub);
  expect(Buffer.byteLength(client.getInstructions())).toBeLessThanOrEqual(2048);

  const first = await client.call('list_hosts');
  expect(first.text.length).toBeLessThan(9000);
  const second = await follow(client, first.data.next);
  expect(second.data.next).toBeUndefined();
  expect([...first.data.groups, ...second.data.groups].flatMap(({ hosts }) => hosts)).toEqual(names);

  const { data } = await client.call('exec', { hosts: '*', args: ['true'], batch: 1, wait: 0 });
  const waiting = data.groups.find(({ state }) => state === 'waiting');
  expect([waiting.count, waiting.hosts.length]).toEqual([24, 20]);
  expect(waiting.moreHosts).toMatch(/^job_status {"id":"\w+","group":"\w+","cursor":20}$/);
  expect((await follow(client, waiting.moreHosts)).isError).toBe(false);
});
