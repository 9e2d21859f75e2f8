import { once } from 'node:events';
import { existsSync, readFileSync, rmSync, statSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { makeFleet, untilOnline } from '../../support/fleet.ts';
import { isAlive, KEY } from '../../support/machine.ts';
import { operatorOf } from '../../support/operator.ts';
import { needTool } from '../../support/tools.ts';
import { through } from './support.ts';

const WAIT = { wait: 30_000 };
const authHook = { args: ['sh', '-c', 'cat >> asked; [ ! -e FREEZE ]'], timeoutMs: 30_000 };
const peek = { rule: 'peek', sandbox: { read: ['~'] } };
const settings = {
  exec: { allow: [peek, 'echo *', 'aexec *', 'flood', { rule: 'cat *', stdin: true }], ask: ['echo careful'] },
  files: { home: { path: '~' } },
  maxStreamBytes: 2 ** 28,
};

test("a hub's guards hold for all that goes on through it", async (context) => {
  needTool(context, 'bwrap');
  const { hub, hosts } = await makeFleet(context, { hubSettings: { authHook }, hosts: { web: { settings } } });
  const host = hosts.web;
  await Promise.all([hub.start(), host.start()]);
  await untilOnline(hub, ['web']);
  for (const check of [freeze, manyRules, privateKeys, sandbox, stalledReader, rotation]) {
    await check({ hub, host, web: through(hub, 'web') });
  }
});

async function freeze({ hub, web }) {
  const open = (await web.job(['cat'], { stdin: true, wait: 0 })).body.id;
  const defined = (await web.job(['echo', 'later'], { start: false })).body.id;
  const type = (data) => web.request(`/api/jobs/${open}/stdin`, { body: { data, close: true } });
  const start = () => web.request(`/api/jobs/${defined}/start`, { body: WAIT });

  hub.writeConfig('FREEZE', '');
  expect([(await type('frozen')).body.code, (await start()).body.code]).toEqual(['auth_denied', 'auth_denied']);
  expect(hub.readConfig('asked').trim().split('\n').slice(-2).map(JSON.parse)).toMatchObject([
    { action: 'input', job: open, stdin: 'frozen', hosts: ['web'] },
    { action: 'exec', job: defined, waited: true, hosts: ['web'] },
  ]);
  expect(hub.audit().at(-1)).toMatchObject({ event: 'refused', runId: defined });

  rmSync(hub.config('FREEZE'));
  await type('thawed');
  expect([(await web.ended(open)).output, (await start()).body.output]).toEqual(['thawed', 'later\n']);
}

async function manyRules({ hub, web }) {
  const allow = Array.from({ length: 257 }, (_, at) => `echo ${at}`);
  const key = await operatorOf(hub).createKey('wordy', { hosts: 'web', allow });
  expect((await web.request('/SKILL.json', { key })).body.error).toContain('more than 256 rules');
}

async function sandbox({ host, web }) {
  host.program('peek', `ls -d ${host.home}/bin; cat ${host.config('fleet/host/host.pem')}`);
  const { output, exitCode } = (await web.exec(['peek'])).body;
  expect([output, exitCode]).toEqual([`${host.home}/bin\n`, 1]);
}

async function privateKeys({ hub, host, web }) {
  const credential = host.config('fleet/host/host.pem');
  const read = await web.request(`/api/files/home${credential.slice(host.home.length)}`);
  expect([read.status >= 400, read.text.includes('PRIVATE KEY')]).toEqual([true, false]);

  // The hub's own deny rules are out of the way, as they would be on a hub that is taken over.
  hub.writeSettings({ exec: { builtinDeny: [] } });
  for (const args of [
    ['cat', credential],
    ['aexec', 'fleet', 'status'],
  ]) {
    const verdict = (await web.request('/api/acl/check', { body: { args } })).body;
    expect(verdict).toMatchObject({ decision: 'deny', rule: 'builtin:self' });
  }
  for (const name of ['authority.json', 'hub.pem', 'broker.pem', 'salt']) {
    expect(statSync(hub.config(`fleet/hub/${name}`)).mode & 0o077, name).toBe(0);
  }
}

async function stalledReader({ hub, host, web }) {
  host.program('flood', 'echo $$ > pid; while head -c 1000000 /dev/zero; do printf . >> megabytes; done');
  const options = { method: 'POST', headers: { 'X-API-Key': KEY } };
  const outgoing = request(`${hub.url}/hosts/web/api/exec?mode=stream&format=text`, options).on('error', () => {});
  const [response] = await once(outgoing.end(JSON.stringify({ args: ['flood'] })), 'response');
  expect(response.statusCode).toBe(200);

  const file = join(host.work, 'megabytes');
  const written = () => (existsSync(file) ? statSync(file).size : 0);
  const hasStopped = async () => written() === (await sleep(300).then(written));
  await expect.poll(hasStopped).toBe(true);
  expect((await web.exec(['echo', 'others go on'])).status).toBe(200);
  const pid = Number(readFileSync(join(host.work, 'pid'), 'utf8'));
  expect([isAlive(pid), written() < 64]).toEqual([true, true]);

  // As the server does after a minute.
  outgoing.socket.resetAndDestroy();
  await expect.poll(() => isAlive(pid)).toBe(false);
}

async function rotation({ hub, host, web }) {
  const done = (await web.job(['echo', 'before'], WAIT)).body.id;
  const waiting = (await web.job(['echo', 'careful'])).body.id;
  const key = 'the-rotated-key-of-this-hub';
  await hub.stop();
  hub.writeConfig('.env', hub.readConfig('.env').replace(KEY, key));
  await hub.start();
  await untilOnline(hub, ['web']);

  expect((await web.request(`/api/jobs/${done}`, { key })).body.output).toBe('before\n');
  expect((await web.request('/api/jobs', { key })).body.jobs.map(({ id }) => id)).toContain(done);
  await expect.poll(async () => (await web.request(`/api/jobs/${waiting}`, { key })).body.reason).toBe('unauthorized');
  const named = await operatorOf(hub).createKey('named', { hosts: 'web' });
  expect((await web.request('/api/jobs', { key: named })).body.jobs).toEqual([]);
  expect((await host.request('/api/jobs')).body.jobs).toEqual([]);
}
