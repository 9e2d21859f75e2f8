import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { isAlive, KEY } from '../../../support/machine.ts';
import { storedKey } from '../../workspace/support.ts';
import { FETCHER, holdersOf, NetworkMachine, NODE_FOLDER, serveOutside } from './support.ts';

const BLOG = { key: `aek_${'7'.repeat(64)}` };
const USERS = process.getuid() === 0 ? ['root', 'an ordinary user'] : ['an ordinary user'];

test.for(USERS)("a workspace's commands share one loopback, across restarts too, as %s", async (user, context) => {
  const machine = new NetworkMachine(context);
  machine.dropsRoot = user !== USERS[0];
  const [listed, unlisted] = [await serveOutside(), await serveOutside()];
  const abstractName = `aexec-test-${listed}-${process.pid}`.padEnd(107, 'x');
  await serveOutside(undefined, [`\0${abstractName}`]);
  mkdirSync(join(machine.home, 'blog'));
  await machine.share(
    { read: [NODE_FOLDER], network: [`localhost:${listed}`] },
    { workspaces: { blog: { path: '~/blog' } }, keys: [storedKey('writer', BLOG.key, { workspace: 'blog' })] },
  );

  await machine.serveInside(3000, 'inside');
  expect(await machine.curl('localhost:3000')).toBe('inside');
  expect(await machine.curl('localhost:3000', BLOG)).toContain('(7)');
  expect(await machine.curl(`localhost:${listed}`, BLOG)).toContain('(7)');
  expect(await machine.curl(`localhost:${unlisted}`)).toContain('(7)');
  if (existsSync('/proc/net/if_inet6')) expect(await machine.curl(`[::1]:${listed}`)).toBe('outside');
  const powers = {
    abstractSocket: `curl --abstract-unix-socket ${abstractName} localhost`,
    capabilities: `grep -E '^Cap(Eff|Prm).*[1-9a-f]' /proc/self/status`,
    lowPort: `node -e "require('net').createServer().listen(80, '127.0.0.1', process.exit)"`,
    kernelSettings: 'test -w /proc/sys/net/ipv4/ip_unprivileged_port_start',
    listedPort: `curl 127.0.0.1:${listed}`,
  };
  expect(await machine.passing(powers)).toEqual(['listedPort']);
  expect((await machine.exec(['env'], BLOG)).body.output).not.toMatch(/proxy/i);

  const killed = holdersOf(machine.server.pid);
  expect(killed).toHaveLength(2);
  for (const pid of killed) process.kill(pid, 'SIGKILL');
  await expect.poll(() => killed.some(isAlive)).toBe(false);
  expect(await machine.curl('localhost:3000')).toBe('inside');

  for (const signal of ['SIGTERM', 'SIGKILL']) {
    const holders = holdersOf(machine.server.pid);
    expect(holders).toHaveLength(1);
    await machine.stop(signal);
    await expect.poll(() => holders.some(isAlive)).toBe(false);
    await machine.start();
    expect(await machine.curl(['localhost:3000', `localhost:${listed}`])).toBe('insideoutside');
  }
});

test("a running job's proxy follows the list, and is back after a restart before any command", async (context) => {
  const machine = new NetworkMachine(context);
  machine.env.HTTP_PROXY = `http://127.0.0.1:${await serveOutside((_, reply) => reply.end('upstream proxy'))}`;
  const held = [];
  const port = await serveOutside(({ url }, reply) => (url === '/held' ? held.push(reply) : reply.end('outside')));
  const hosts = [`one.test:${port}`, `127.0.0.1:${port}`];
  await machine.share({ network: hosts });
  const { id } = (await machine.job(['sh', '-c', `echo ready; ${FETCHER}`], { wait: 0 })).body;
  await machine.printed(id, 'ready');
  const ask = (host) => machine.askJob(`${host}:${port}`);

  expect([await ask('one.test'), await ask('127.0.0.1')]).toEqual(['outside', 'outside']);
  expect(await ask('two.test')).toContain(`two.test:${port} is not a listed host; ask the operator`);
  expect(machine.audit().at(-1)).toMatchObject({
    event: 'refused',
    workspace: 'shop',
    endpoint: `CONNECT two.test:${port}`,
    denialReason: 'host_not_listed',
  });
  const download = machine.askJob(`one.test:${port}/held`);
  await expect.poll(() => held).toHaveLength(1);
  machine.grant([`two.test:${port}`, `127.0.0.1:${port}`]);
  expect(await download).toContain('Empty reply');
  expect([await ask('two.test'), await ask('one.test')]).toEqual(['outside', expect.stringContaining('not a listed')]);
  machine.grant([`two.test:${port}`]);
  expect(await ask('two.test')).toContain('has a private address');
  expect(await ask('127.0.0.1')).toContain('curl: (');
  machine.grant([`127.0.0.1:${port}`]);
  await expect.poll(() => ask('127.0.0.1')).toBe('outside');
  machine.grant(true);
  expect(await ask('three.test')).toBe('outside');

  await machine.stop('SIGKILL');
  machine.grant(hosts);
  await machine.start();
  await expect.poll(() => ask('one.test')).toBe('outside');
  await expect.poll(() => ask('127.0.0.1')).toBe('outside');

  machine.writeSettings('{');
  expect(await ask('one.test')).toContain('settings are invalid');
  machine.writeSettings({ workspaces: { shop: { path: machine.work, network: hosts } } });
  expect(await ask('one.test')).toContain('not a listed host');
  machine.writeSettings({});
  expect(await ask('one.test')).toContain('not a listed host');
});

test("a job keeps a listed port that it has, but nothing runs while it has the proxy's", async (context) => {
  const machine = await new NetworkMachine(context).share({ read: [NODE_FOLDER] });
  const id = await machine.serveInside(61_080, 'taken');
  const port = await serveOutside();
  await machine.serveInside(port, 'inside');
  machine.grant([`127.0.0.1:${port}`]);
  const { body } = await machine.exec(['true']);
  expect(body).toMatchObject({ code: 'sandbox_unavailable', error: expect.stringContaining('port 61080') });
  await machine.request(`/api/jobs/${id}/kill`, { body: {} });
  await machine.ended(id);
  expect(await machine.curl('other.test')).toContain('not a listed host');
  expect(await machine.curl(`127.0.0.1:${port}`)).toBe('inside');
  expect(await machine.curl(['--noproxy', '', `localhost:${port}`])).toBe('outside');
});

test('a rule and a task have lists too, and each key under each has a loopback of its own', async (context) => {
  const machine = new NetworkMachine(context);
  const port = await serveOutside();
  const network = [`one.test:${port}`, `127.0.0.1:${port}`];
  const sandbox = { read: [NODE_FOLDER], write: [machine.shop], network };
  const settings = (rule) => ({
    exec: { builtinDeny: [], allow: [...rule, { rule: 'curl *', sandbox }] },
    tasks: { fetch: { args: ['curl', '-sS', `one.test:${port}`], sandbox: { network } } },
  });
  const shell = (hosts) => [{ rule: 'sh *', cwd: machine.shop, sandbox: { ...sandbox, network: hosts } }];
  await machine.share({}, { ...settings(shell(network)), keys: [storedKey('other', BLOG.key)] });
  const main = { key: KEY };
  const sh = async (script, options = main) => (await machine.exec(['sh', '-c', script], options)).body;

  const server = `node -e "require('http').createServer((_, reply) => reply.end('inside')).listen(3000, () => console.log('ready'))"`;
  const { id } = (await machine.job(['sh', '-c', `${server} & ${FETCHER}`], { wait: 0 }, main)).body;
  await machine.printed(id, 'ready', main);
  expect((await sh('curl -s localhost:3000')).output).toBe('inside');
  expect((await sh('curl -s localhost:3000', BLOG)).exitCode).toBe(7);
  expect(await machine.curl('localhost:3000', main)).toContain('(7)');
  expect((await machine.cli('task', 'run', 'fetch')).stdout).toContain('outside');

  await machine.stop();
  machine.writeSettings(settings(shell([`two.test:${port}`, `127.0.0.1:${port}`])));
  await machine.start();
  await expect.poll(() => machine.askJob(`two.test:${port}`)).toBe('outside');
  expect(await machine.askJob(`one.test:${port}`)).toContain('not a listed host');
  expect(machine.audit().at(-1)).toMatchObject({ event: 'refused', rule: 'sh *' });
  expect((await sh('curl -s localhost:3000')).output).toBe('inside');
  machine.writeSettings(settings([]));
  expect(await machine.askJob(`two.test:${port}`)).toContain('not a listed host');
});
