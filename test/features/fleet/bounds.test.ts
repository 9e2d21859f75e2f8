import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Database } from '../../../src/base/store/database.ts';
import { hubPlaceOf } from '../../../src/cli/fleet/hub-place.ts';
import { ConnectionLimit } from '../../../src/features/fleet/joining/connection-limit.ts';
import { OrderBook } from '../../../src/features/fleet/runs/order-book.ts';
import { MIGRATIONS } from '../../../src/server/migrations.ts';
import { Machine } from '../../support/machine.ts';

test('an address has 64 connections to the pairing port at once, each for 20 seconds', async () => {
  const limit = new ConnectionLimit();
  const server = createServer((socket) => limit.watch(socket));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => {
    vi.useRealTimers();
    limit.cutAll();
    server.close();
  });
  async function knock() {
    connect(server.address().port, '127.0.0.1').on('error', () => {});
    return (await once(server, 'connection'))[0];
  }

  const idle = [];
  while (idle.length < 64) idle.push(await knock());
  expect((await knock()).destroyed).toBe(true);
  vi.advanceTimersByTime(19_999);
  expect(idle.filter((socket) => socket.destroyed)).toEqual([]);
  vi.advanceTimersByTime(1);
  await Promise.all(idle.map((socket) => once(socket, 'close')));
  expect((await knock()).destroyed).toBe(false);
});

test('a host keeps at most 10,000 promises not to start a run, and still notes real ones', () => {
  const database = Database.open(join(new Machine().home, 'orders.db'), MIGRATIONS);
  const book = new OrderBook(database);
  database.transaction(() => {
    for (let run = 1; run < 10_000; run++) {
      database.run('INSERT INTO fleet_orders VALUES (?, NULL, ?)', `r${run}`, Date.now() + 600_000);
    }
  });
  book.bar('last');
  expect(() => book.bar('more')).toThrow('too many runs');
  expect(['last', 'more', 'real'].map((run) => book.noteJob(run, 'job'))).toEqual([false, true, true]);
});

test("a host does not take the operator's NATS servers for its hub", () => {
  const joinedThrough = 'hub.example.com:7444';
  expect(hubPlaceOf({ joinedThrough, servers: ['hub.example.com:4222'] })).toBe('hub.example.com:4222');
  expect(hubPlaceOf({ joinedThrough, servers: ['n1:4222', 'n2:4222'] })).toBe(
    'hub.example.com, with NATS at n1:4222, n2:4222',
  );
});
