import { once } from 'node:events';
import { get } from 'node:http';
import express from 'express';
import { expect, onTestFinished, test } from 'vitest';
import { eventRoutes } from '../../../src/doors/http/routes/events.ts';
import { openLog } from './support.ts';

/** The route in this process, where the test sees what it holds. `follow` gives a reader that does not read yet. */
async function serveLog(limits) {
  const log = openLog(limits);
  const watched = { responses: [], listeners: 0 };
  const onStored = log.events.onStored.bind(log.events);
  log.events.onStored = (listener) => {
    const unsubscribe = onStored(listener);
    watched.listeners += 1;
    return () => {
      watched.listeners -= 1;
      unsubscribe();
    };
  };
  const asOperator = (_request, response, next) => {
    response.locals.visit = { caller: { isOperator: true } };
    watched.responses.push(response);
    next();
  };
  const server = express().use(asOperator, eventRoutes(log)).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server, 'listening');
  const follow = async (query) => {
    const url = `http://127.0.0.1:${server.address().port}/?${query}`;
    const [reply] = await once(get(url, { headers: { Accept: 'text/event-stream' } }), 'response');
    return reply.on('error', () => {});
  };
  return { ...log, watched, follow };
}

test('a reader that stops reading is not buffered for, and is told later what it has missed', async () => {
  const { events, settings, watched, follow } = await serveLog({ maxBytesPerKey: '100MB' });
  const data = { text: 'x'.repeat(60_000) };
  const raised = Array.from({ length: 400 }, () => events.raise({ type: 'custom.a', audience: 'a', data }));
  const reader = await follow('limit=5');
  const [response] = watched.responses;
  // The system's own buffers are full once a write stays unsent.
  await expect.poll(() => response.socket.writableLength).toBeGreaterThan(0);
  expect(response.writableLength).toBeLessThan(200_000);

  settings.current.settings.events.maxBytesPerKey = 200_000;
  events.sweep();
  let text = '';
  for await (const chunk of reader) {
    text += String(chunk).replace(/x{2,}/g, '');
    if (text.includes(raised.at(-1).id)) break;
  }
  const [before, after] = text
    .split('event: missed')
    .map((part) => [...part.matchAll(/^id: (\d+)\nevent: message/gm)].map(([, cursor]) => Number(cursor)));
  const cursors = raised.map(({ cursor }) => cursor);
  expect([before, after]).toEqual([cursors.slice(0, before.length), cursors.slice(-3)]);
});

test('a reader that vanishes leaves no listener behind', async () => {
  const { watched, follow } = await serveLog();
  const reader = await follow('after=now');
  await expect.poll(() => watched.listeners).toBe(1);
  reader.socket.resetAndDestroy();
  await expect.poll(() => watched.listeners).toBe(0);
});
