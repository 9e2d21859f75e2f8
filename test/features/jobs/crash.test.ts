import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { serve } from '../../support/machine.ts';
import { ANYTHING, readWork, sh } from './support.ts';

const seed = Number(process.env.FUZZ_SEED ?? 4);
const crashes = Math.ceil(Number(process.env.FUZZ_RUNS ?? 200) / 25);

test('killed at random moments under load, it runs every acknowledged job exactly once', {
  timeout: 90_000 + crashes * 10_000,
}, async () => {
  const machine = await serve({ ...ANYTHING, jobs: { maxRunning: 4 }, rateLimit: { max: 1e9 } });
  const acknowledged = new Map();
  let sent = 0;
  let isOver = false;

  /** Like a careful agent, it repeats a request that got no answer, under the same key. */
  async function client() {
    while (!isOver) {
      const number = sent++;
      const args = sh(`echo ${number} >> runs; echo a; sleep 0.0${number % 4}; echo ${number}; exit ${number % 5}`);
      const send = () => machine.job(args, { wait: number % 30 }, { headers: { 'Idempotency-Key': `k${number}` } });
      while (!acknowledged.has(number)) {
        const reply = await send().catch(() => sleep(20));
        if (!reply || reply.status === 429) continue;
        expect(reply.status, reply.text).toBeLessThan(300);
        acknowledged.set(number, reply.body.id);
      }
    }
  }

  const clients = Promise.all([client(), client(), client()]);
  for (const moment of fc.sample(fc.noBias(fc.nat(400)), { seed, numRuns: crashes })) {
    await sleep(moment);
    await machine.stop('SIGKILL');
    await machine.start();
  }
  isOver = true;
  await clients;

  expect(acknowledged.size).toBeGreaterThan(3);
  for (const [number, id] of acknowledged) {
    expect(await machine.ended(id)).toMatchObject({ state: 'exited', exitCode: number % 5, output: `a\n${number}\n` });
  }
  const runs = readWork(machine, 'runs').trim().split('\n').map(Number);
  expect(runs.sort((a, b) => a - b)).toEqual(Array.from({ length: sent }, (_, number) => number));
});
