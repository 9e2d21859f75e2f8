import { once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { receive, send } from '../../../src/features/jobs/supervisor/protocol.ts';
import { Machine } from '../../support/machine.ts';

const SECRET_ENV = { set: { TOKEN: 'tell-nobody' }, secret: ['TOKEN'] };
const exec = {
  allow: [
    { rule: 'printenv TOKEN', env: SECRET_ENV },
    { rule: '*', stdin: true, terminal: true },
  ],
};

/** Speaks as the supervisor of 0.3.0 did, and leaves as it did. Its jobs run until `finish`. */
async function outdatedSupervisor(machine) {
  const launched = [];
  const running = new Set();
  let server;
  const listener = createServer((client) => {
    server = client.on('close', () => running.size === 0 && listener.close());
    receive(client, ({ type, id, spec }) => type === 'launch' && running.add(id) && launched.push(spec.argv));
    send(client, { type: 'hello', running: [...running], ended: {} });
  });
  mkdirSync(machine.config('jobs'), { mode: 0o700 });
  await once(listener.listen(machine.config('jobs/supervisor.sock')), 'listening');
  onTestFinished(() => void listener.close());
  const finish = (id) => {
    running.delete(id);
    send(server, { type: 'ended', id, result: { exitCode: 0, signal: null, finishedAt: Date.now() } });
  };
  return { launched, finish };
}

test('a job that an older supervisor would misread waits for a new one', async () => {
  const machine = new Machine().setUp({ exec });
  const { launched, finish } = await outdatedSupervisor(machine);
  await machine.start();
  const submit = async (args, fields) => (await machine.job(args, { wait: 0, ...fields })).body;
  const plain = await submit(['true']);
  const waiting = [await submit(['echo', 'a'], { pipe: [['tr', 'a', 'b']] }), await submit(['printenv', 'TOKEN'])];
  if (process.platform === 'linux') waiting.push(await submit(['tty'], { terminal: true }));
  for (const job of waiting) expect(job).toMatchObject({ state: 'queued', message: expect.stringContaining('older') });
  finish(plain.id);
  const ended = await Promise.all(waiting.map(({ id }) => machine.ended(id)));
  const outputs = ['b\n', '[secret]\n', expect.stringContaining('/dev/pts/')];
  expect(ended.map(({ output }) => output)).toEqual(outputs.slice(0, waiting.length));
  expect(ended.filter(({ message }) => message)).toEqual([]);
  expect(launched).toEqual([['true']]);
});

test('it fails with the way out if a service keeps that supervisor', async () => {
  const machine = new Machine().setUp({ exec, tasks: { web: { args: ['sleep', '600'], service: true } } });
  const { launched } = await outdatedSupervisor(machine);
  await machine.start();
  await expect.poll(() => launched.length).toBe(1);
  expect((await machine.job(['printenv', 'TOKEN'])).body).toMatchObject({
    state: 'failed',
    reason: 'supervisor_outdated',
    message: expect.stringMatching(/"secrets".*--kill-jobs/),
  });
  expect(launched).toHaveLength(1);
});
