import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { makeFleet, startFleet, untilOnline } from '../support/fleet.ts';
import { allowing, KEY, Machine } from '../support/machine.ts';
import { operatorOf } from '../support/operator.ts';

const WAIT = { wait: 55_000 };

/** Each sends `args` with `key`, and resolves to the text of the answer. */
const DOORS = {
  buffered: async (machine, args, key) => (await machine.exec(args, { key })).text,
  text: async (machine, args, key) => (await machine.exec(args, { key, query: '?format=text' })).text,
  stream: async (machine, args, key) => (await machine.exec(args, { key, query: '?mode=stream' })).text,
  job: async (machine, args, key) => (await machine.job(args, WAIT, { key })).text,
  'job started later': async (machine, args, key) => {
    const { body, text } = await machine.job(args, { start: false }, { key });
    return body.id ? (await machine.request(`/api/jobs/${body.id}/start`, { key, body: WAIT })).text : text;
  },
  mcp: (machine, args, key) => callTool(machine, key, 'exec', { args, ...WAIT }),
  plugin: async (machine, args, key) => (await machine.request('/api/command/door', { key, body: { args } })).text,
};

/** These are asked at a hub, which holds the keys. The command is for its host. */
const LINK_DOORS = {
  'a host through its hub': async (hub, args, key) =>
    (await hub.request('/hosts/web/api/exec', { key, body: { args } })).text,
  'a fleet run': async (hub, args, key) => {
    const run = await hub.request('/api/fleet/runs', { key, body: { hosts: 'web', args, wait: 0 } });
    if (!run.body.id) return run.text;
    return vi.waitFor(async () => {
      const { body, text } = await hub.request(`/api/fleet/runs/${run.body.id}`, { key });
      if (!body.groups.some(({ state }) => !['waiting', 'sent', 'queued', 'running'].includes(state)))
        throw new Error(text);
      return text;
    }, 30_000);
  },
};

/** Calls a tool, and resolves to the text of the answer. */
async function callTool(machine, key, name, fields) {
  const body = { jsonrpc: '2.0', id: 1, method: 'tools/call', params: { name, arguments: fields } };
  const headers = { accept: 'application/json, text/event-stream' };
  return (await machine.request('/mcp', { key, body, headers })).text;
}

async function throughQueue(hub, args, key) {
  const sent = await callTool(hub, key, 'exec', { queue: 'build', args, wait: 0 });
  const id = /"structuredContent":\{"id":"(\w+)"/.exec(sent)?.[1];
  if (!id) return sent;
  return vi.waitFor(async () => {
    const text = await callTool(hub, key, 'job_status', { id, wait: 200 });
    if (/"state":"(queued|running)"/.test(text) && !text.includes('approv')) throw new Error(text);
    return text;
  }, 30_000);
}

const ALLOWED = allowing('mark *');

/** Each keeps `mark` from running, and the answer says why. */
const GUARDS = {
  'no key': { key: null, answer: 'unauthorized' },
  'a revoked key': { named: {}, revoke: true, answer: 'unauthorized' },
  'an expired key': { named: { expiresAt: '2001-01-01T00:00:00.000Z' }, answer: 'unauthorized' },
  "the key's own rules": { named: { allow: ['mark other'] }, answer: 'command_not_allowed' },
  'an IP rule': { settings: { ...ALLOWED, ip: { deny: '127.0.0.1' } }, answer: 'ip_denied' },
  'no allow rule': { settings: {}, answer: 'command_not_allowed' },
  'a deny rule': { settings: { exec: { allow: '*', deny: 'mark *' } }, answer: 'command_denied' },
  'a built-in group': { args: ['mark', '.ssh/id'], answer: /builtin:secrets|built-in group \W+secrets/ },
  'a constraint': {
    settings: allowing({ rule: 'mark *', options: [] }),
    args: ['mark', '-f'],
    answer: /options|permits none/,
  },
  'an ask rule': { settings: { exec: { allow: '*', ask: 'mark *' } }, answer: /pending|approval_required/ },
  'an auth hook': { settings: { ...ALLOWED, authHook: { args: ['false'] } }, answer: 'auth_denied' },
  'invalid settings': { settings: '{', answer: 'settings_invalid' },
  'no audit log': { settings: { ...ALLOWED, audit: { file: '~/work' } }, answer: 'audit_unavailable' },
  'no sandbox to be had': {
    settings: allowing({ rule: 'mark *', sandbox: { read: '/no/such/folder' } }),
    answer: 'sandbox_unavailable',
  },
  'a NUL in an argument': { args: ['mark', 'a\0'], answer: 'NUL' },
};

const ENV = { DEMO_TOKEN: 'canary' };

test.each(Object.keys(DOORS))('the door "%s" obeys every guard', async (door) => {
  const machine = new Machine(ENV).setUp(ALLOWED);
  machine.writeConfig('plugins/door/settings.json', JSON.stringify({ plugin: { type: 'exec', command: 'door' } }));
  const route =
    "exports.routes = (router, api) => router.post('/', async (req, res) => res.json(await api.exec(req.body.args)));";
  machine.writeConfig('plugins/door/index.js', route);
  await machine.start();
  await tryEveryGuard(DOORS[door], machine, machine);
});

test.for(Object.keys(LINK_DOORS))('the door "%s" obeys every guard', async (door, context) => {
  const { hub, hosts } = await makeFleet(context, { hosts: { web: { env: ENV, settings: ALLOWED } } });
  await Promise.all([hub.start(), hosts.web.start()]);
  await untilOnline(hub, ['web']);
  await tryEveryGuard(LINK_DOORS[door], hub, hosts.web);
});

test('the door "a queue, over MCP" obeys every guard', async (context) => {
  const web = { env: ENV, settings: ALLOWED, queues: ['build'] };
  const { hub, hosts } = await startFleet(context, { hosts: { web } });
  // A host with invalid settings takes no job, so there is no answer. A job that its host asks about says so in words.
  const { 'invalid settings': _, ...guards } = GUARDS;
  guards['an ask rule'] = { ...GUARDS['an ask rule'], answer: /approv/ };
  await tryEveryGuard(throughQueue, hub, hosts.web, guards);
});

/** The caller connects to `front`, and the command is to run on `machine`. */
async function tryEveryGuard(send, front, machine, guards = GUARDS) {
  machine.program('mark', 'env > marked; [ "$1" != slow ] || sleep 600');
  const operator = operatorOf(front);
  const marked = join(machine.work, 'marked');

  for (const [index, [name, guard]] of Object.entries(guards).entries()) {
    // A hub adds no refusal of its own, but for the caller's address.
    if (front !== machine) front.writeSettings({ exec: { builtinDeny: [] }, ip: guard.settings?.ip });
    machine.writeSettings(guard.settings ?? ALLOWED);
    const terms = { ...guard.named, hosts: '*' };
    const key = guard.named ? await operator.createKey(`key${index}`, terms) : 'key' in guard ? guard.key : KEY;
    if (guard.revoke) await operator.revokeKey(`key${index}`);
    expect(await send(front, guard.args ?? ['mark', 'x'], key), name).toMatch(guard.answer);
    expect(existsSync(marked), name).toBe(false);
  }
  expect(machine.audit().filter(({ event }) => event === 'start')).toEqual([]);

  machine.writeSettings(allowing({ rule: 'mark *', timeoutMs: 1500, env: { set: { FROM_RULE: '1' } } }));
  expect(await send(front, ['mark', 'slow'], KEY)).toContain('timeout');
  expect(readFileSync(marked, 'utf8')).toContain('FROM_RULE=1');
  expect(readFileSync(marked, 'utf8')).not.toMatch(new RegExp(`canary|${KEY}`));
  expect(machine.audit().slice(-2)).toMatchObject([{ event: 'start' }, { event: 'end', stopReason: 'timeout' }]);
}
