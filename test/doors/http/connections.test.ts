import { once } from 'node:events';
import express from 'express';
import { expect, onTestFinished, test, vi } from 'vitest';
import { hasClosed, writeAndWait } from '../../../src/doors/http/back-pressure.ts';
import { openEventStream } from '../../../src/doors/http/server-events.ts';
import { createWebServer } from '../../../src/doors/http/web-server.ts';
import { rawClient, wire } from '../../faults/support.ts';

const MIB = 2 ** 20;

/** The real web server, with a route for each way in which ours reply, on a clock that the test moves. */
async function listen(options = {}) {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => vi.useRealTimers());
  const app = express()
    .get('/whole', (_request, response) => void response.end(Buffer.alloc(64 * MIB)))
    .get('/pieces', async (_request, response) => {
      while (!hasClosed(response)) await writeAndWait(response, Buffer.alloc(MIB));
    })
    .get('/events', async (_request, response) => {
      const send = openEventStream(response);
      while (!hasClosed(response)) await send('output', 'x'.repeat(MIB));
    })
    .all('/quiet', () => {});
  const server = Object.assign(createWebServer(app), options);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const site = { url: `http://127.0.0.1:${server.address().port}` };
  const ask = async (path) => {
    const [[request], client] = await Promise.all([once(server, 'request'), rawClient(site, wire(path))]);
    return { client, socket: request.socket };
  };
  return { server, site, ask };
}

const waitingBytes = (socket) => socket._handle.writeQueueSize;

/** Until the system's buffers are full. */
async function untilStalled(socket) {
  let before;
  const isStill = () => {
    const now = `${socket.bytesWritten} ${waitingBytes(socket)}`;
    const isSame = now === before;
    before = now;
    return isSame && waitingBytes(socket) > 0;
  };
  await expect.poll(isStill).toBe(true);
}

test.each(['/whole', '/pieces', '/events'])(
  'a reader of %s that takes nothing is dropped after a minute',
  async (path) => {
    const { client, socket } = await (await listen()).ask(path);
    await untilStalled(socket);
    vi.advanceTimersByTime(55_000);
    expect(socket.destroyed).toBe(false);
    // Sending is no sign of reading.
    const { bytesRead } = socket;
    client.write('\r\n');
    await expect.poll(() => socket.bytesRead).toBeGreaterThan(bytesRead);
    // The system may still have taken a few bytes, and then the minute began again.
    vi.advanceTimersByTime(65_000);
    expect(socket.destroyed).toBe(true);
  },
);

test('a slow reader of one large reply stays, and so does a quiet wait', async () => {
  const { ask } = await listen();
  const quiet = await ask('/quiet');
  const { client, socket } = await ask('/whole');
  for (let round = 0; round < 3; round++) {
    await untilStalled(socket);
    vi.advanceTimersByTime(55_000);
    const before = waitingBytes(socket);
    await expect.poll(() => client.read() && waitingBytes(socket) < before, { interval: 1 }).toBe(true);
  }
  expect([socket.destroyed, quiet.socket.destroyed]).toEqual([false, false]);
});

test('a request has 20 s for its headers and 60 s in all, and an idle connection 5 s', async () => {
  expect((await listen()).server).toMatchObject({
    headersTimeout: 20_000,
    requestTimeout: 60_000,
    keepAliveTimeout: 5000,
  });
  const { site } = await listen({ headersTimeout: 50, requestTimeout: 100, connectionsCheckingInterval: 20 });
  for (const text of ['GET /quiet HTTP/1.1\r\n', wire('/quiet', { a: 1 }).slice(0, -1)]) {
    const reply = Buffer.concat(await (await rawClient(site, text)).toArray());
    expect(String(reply)).toMatch(/^HTTP\/1.1 400 .*did not arrive in time/s);
  }
});
