import { EventEmitter } from 'node:events';
import { expect, test, vi } from 'vitest';
import { HubNews } from '../../../src/doors/console/hub-news.ts';

test("one host's many requests do not push the others' off the page, and hosts are not asked at every look", async () => {
  const requestsOf = (host, count) => Array.from({ length: count }, (_, id) => ({ host, id: `${host}:${id}` }));
  const waiting = [requestsOf('noisy', 100), ...Array.from({ length: 95 }, (_, n) => requestsOf(`web-${n}`, 1))].flat();
  const list = vi.fn(async () => waiting);
  const roster = { all: () => Array.from({ length: 100_000 }) };
  const news = new HubNews({ hub: { runs: new EventEmitter(), approvals: { list }, parts: { roster } } });
  news.look();
  news.look();
  await expect.poll(() => news.requestCount).toBe(195);
  news.look();
  expect(list).toHaveBeenCalledOnce();
  const { requests, more } = news.requests();
  expect([requests.filter(({ host }) => host === 'noisy').length, requests.length, more]).toEqual([10, 100, 95]);
});
