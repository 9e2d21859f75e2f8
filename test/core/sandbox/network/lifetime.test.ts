import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readlinkSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { configPaths } from '../../../../src/base/config/paths.ts';
import { findMarked, findMarkedByPs } from '../../../../src/core/sandbox/marked-processes.ts';
import { PrivateNetworks } from '../../../../src/core/sandbox/network/private-networks.ts';
import { whenReady } from '../../../../src/core/sandbox/preparations.ts';
import { tempFolder } from '../../../support/temp.ts';
import { needTool } from '../../../support/tools.ts';
import { holdersOf } from './support.ts';

const WAITING = ['/bin/sh', '-c', 'echo ready; read line'];

function openNetworks(context, { home = tempFolder(), searchPath = dirname(needTool(context, 'nsenter')) } = {}) {
  const tools = { bwrap: needTool(context, 'bwrap'), untrusted: [] };
  const grants = { grantOf: () => false, untrusted: () => [], onChange() {} };
  const networks = new PrivateNetworks({ searchPath, variables: {}, paths: configPaths({ HOME: home }), grants }, 3);
  onTestFinished(() => networks.close());
  return {
    home,
    close: () => networks.close(),
    enter: (id) => whenReady(() => networks.entryTo({ id, hosts: [] }, tools)),
    check: (changes) => networks.check({ id: 'checked', hosts: [] }, { ...tools, ...changes }),
  };
}

async function startWaiting(words, env) {
  const [file, ...args] = words;
  const child = spawn(file, args, { env });
  const closed = once(child, 'close');
  const end = () => child.stdin.end() && closed;
  onTestFinished(end);
  await once(child.stdout, 'data');
  return { pid: child.pid, stdin: child.stdin, end };
}

const runIn = ({ prefix, marks }) => startWaiting([...prefix, ...WAITING], marks);
const namespaceOf = ({ prefix }) => readlinkSync(prefix[2].slice('--net='.length));

function openNamespaces() {
  return readdirSync('/proc/self/fd').filter((descriptor) => {
    try {
      return /^(user|net):/.test(readlinkSync(`/proc/self/fd/${descriptor}`));
    } catch {
      return false;
    }
  });
}

test('a network goes when it is idle, stays while a command runs, and their number is bounded', async (context) => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval', 'performance'] });
  onTestFinished(() => void vi.useRealTimers());
  const networks = openNetworks(context);
  const busy = await networks.enter('busy');
  const command = await runIn(busy);
  for (const id of ['idle', 'idle too']) await networks.enter(id);
  await expect(networks.enter('one more')).rejects.toThrow('all 3 private networks are in use');

  vi.advanceTimersByTime(5000);
  await networks.enter('one more');
  await expect.poll(() => holdersOf(process.pid)).toHaveLength(2);
  vi.advanceTimersByTime(150_000);
  await expect.poll(() => holdersOf(process.pid)).toHaveLength(1);
  expect(await networks.enter('busy')).toEqual(busy);

  await command.end();
  vi.advanceTimersByTime(150_000);
  await expect.poll(() => [holdersOf(process.pid), openNamespaces()]).toEqual([[], []]);
});

test('a new server joins only what its own commands really are in', async (context) => {
  const first = openNetworks(context);
  const [shop, blog] = [await first.enter('shop'), await first.enter('blog')];
  const namespace = namespaceOf(shop);
  await runIn({ prefix: shop.prefix, marks: blog.marks });
  // This one is still on its way in when the server stops.
  const late = await startWaiting(
    ['/bin/sh', '-c', 'echo; read line; exec "$@"', '-', ...shop.prefix, ...WAITING],
    shop.marks,
  );
  const closed = first.close();
  await setImmediate();
  late.stdin.write('\n');
  await closed;
  expect([holdersOf(process.pid), openNamespaces()]).toEqual([[], []]);

  const outside = await startWaiting(WAITING, blog.marks);
  const second = openNetworks(context, { home: first.home });
  expect(namespaceOf(await second.enter('shop'))).toBe(namespace);
  expect([namespace, readlinkSync('/proc/self/ns/net')]).not.toContain(namespaceOf(await second.enter('blog')));
  expect(namespaceOf(await openNetworks(context).enter('shop'))).not.toBe(namespace);
  await outside.end();
});

test('a mark counts only outside a sandbox, and not as an argument', async (context) => {
  const variable = `MARK_${process.pid}`;
  const { pid } = await startWaiting(WAITING, { [variable]: 'true' });
  await startWaiting([...WAITING, `${variable}=argument`], {});
  needTool(context, 'ps');
  expect(findMarkedByPs(variable)).toEqual([{ pid, value: 'true' }]);
  const sandbox = [needTool(context, 'bwrap'), '--unshare-all', '--ro-bind', '/', '/', '--setenv', variable, 'inside'];
  await startWaiting([...sandbox, ...WAITING], {});
  expect(findMarked(variable)).toEqual([{ pid, value: 'true' }]);
});

test('a check leaves nothing behind, and says what is missing', async (context) => {
  const networks = openNetworks(context);
  await networks.check();
  const folder = tempFolder();
  const bwrap = join(folder, 'bwrap');
  writeFileSync(bwrap, '#!/bin/sh\necho "bwrap: no namespaces for you" >&2; exit 1', { mode: 0o755 });
  await expect(networks.check({ bwrap })).rejects.toThrow(/\(bwrap: no namespaces for you\); it needs/);
  await expect(networks.check({ bwrap: join(folder, 'absent') })).rejects.toThrow('ENOENT');

  const elsewhere = openNetworks(context, { searchPath: folder });
  await expect(elsewhere.enter('shop')).rejects.toThrow('install util-linux');
  symlinkSync(bwrap, join(folder, 'nsenter'));
  await expect(elsewhere.check({ untrusted: [folder] })).rejects.toThrow('install util-linux');
  await expect(elsewhere.check()).rejects.toThrow('a private network cannot be made');
  expect([holdersOf(process.pid), openNamespaces()]).toEqual([[], []]);
});
