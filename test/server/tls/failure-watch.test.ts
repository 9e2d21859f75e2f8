import { X509Certificate } from 'node:crypto';
import { expect, test } from 'vitest';
import { FailureWatch } from '../../../src/server/tls/failure-watch.ts';
import { makePair } from './support.ts';

async function toldAfter(faults, days) {
  const leaf = new X509Certificate((await makePair(days)).cert);
  const told = [];
  const watch = new FailureWatch(({ message }) => told.push(message));
  for (const fault of faults) watch.look({ leaf }, fault);
  return told;
}

test('a fault is told once if it lasts, and not while a pair is half written', async () => {
  expect(await toldAfter([null, 'No fit.', null, 'No fit.', null])).toEqual([]);
  expect(await toldAfter(['No fit.', 'No fit.', 'No fit.', 'No fit.'])).toEqual([expect.stringContaining('No fit.')]);
});

test('a certificate that nothing has replaced is told of in the last tenth of its life', async () => {
  expect(await toldAfter([null, null, null], { from: -80, to: 10 })).toEqual([]);
  expect(await toldAfter([null, null, null], { from: -82, to: 8 })).toEqual([expect.stringContaining('Renew it')]);
});
