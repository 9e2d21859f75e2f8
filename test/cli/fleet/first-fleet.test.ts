import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { splitCommandLine } from '../../../src/core/policy/command-line.ts';
import { hubMachine } from '../../support/fleet.ts';
import { BIN, Machine, ROOT } from '../../support/machine.ts';

const ON_FREE_PORTS = '127.0.0.1 --port 0 --pairing-port 0';

test("the manual's first commands lead from nothing to a command on two hosts", async (context) => {
  const page = readFileSync(join(ROOT, 'docs/fleet.md'), 'utf8');
  const [first, more] = [...page.matchAll(/^```sh\n(.*?)\n```/gms)].map(([, block]) => block.split('\n'));
  const env = { PORT: '0' };
  const machines = { 'the hub': hubMachine(context, env), 'web-1': new Machine(env), 'web-2': new Machine(env) };
  for (const { home } of Object.values(machines)) {
    mkdirSync(join(home, 'bin'), { recursive: true });
    symlinkSync(BIN, join(home, 'bin', 'aexec'));
  }
  let token;
  async function run(lines) {
    const outputs = [];
    for (const line of lines) {
      const [, command, place] = /^aexec (.*?) +# on (.*)$/.exec(line);
      const args = splitCommandLine(command.replace('hub.example.com', ON_FREE_PORTS).replace('<token>', token));
      const { code, stdout, stderr } = await machines[place].cli(...args);
      expect(code, `${line}\n${stdout}${stderr}`).toBe(0);
      token ??= /aef_\S+/.exec(stdout)?.[0];
      outputs.push(stdout);
    }
    return outputs;
  }

  expect(first.length).toBeLessThanOrEqual(6);
  expect((await run(first)).at(-1)).toMatch(/web-1, web-2.*agent-exec v\d/s);
  expect((await run(more)).slice(-2)).toEqual([
    expect.stringMatching(/web-1, web-2.*(Linux|Darwin)/s),
    expect.stringContaining('API_KEY: aek_'),
  ]);
});

test('a mistake in init or join is named, and leaves no fleet behind', async () => {
  const machine = new Machine().setUp();
  const taken = createServer().listen(0, '127.0.0.1');
  await once(taken, 'listening');
  onTestFinished(() => void taken.close());
  const mistakes = {
    'init --address hub.example.com:4222': 'with no port',
    [`init --address 127.0.0.1 --port 0 --pairing-port ${taken.address().port}`]: 'Choose another with --pairing-port',
    'invite --tag role': 'Write it as name=value',
    invite: 'This machine is not a hub',
    'join aef_cutshort --name a': 'garbled or cut short',
  };
  const refusals = await Promise.all(Object.keys(mistakes).map((line) => machine.cli('fleet', ...line.split(' '))));
  expect(refusals).toMatchObject(
    Object.values(mistakes).map((text) => ({ code: 1, stderr: expect.stringContaining(text) })),
  );
  expect(existsSync(machine.config('fleet'))).toBe(false);
});

test("of two inits one makes the hub, and a reset takes the fleet's folder as its own", async () => {
  const machine = new Machine().setUp();
  const flags = '--pairing-port 0 --nats nats://127.0.0.1:1,[::1] --nats-reload true --certificate-life 1d --no-start';
  const init = () => machine.cli('fleet', 'init', '--address', '127.0.0.1', ...flags.split(' '));
  const outcomes = await Promise.all([init(), init()]);
  expect(outcomes.map(({ stderr }) => stderr).sort()).toEqual(['', expect.stringContaining('is a hub already')]);
  expect(JSON.parse(machine.readConfig('fleet/hub/hub.json'))).toMatchObject({
    certificateLifeMs: 86_400_000,
    cluster: { urls: ['127.0.0.1:1', '[::1]:4222'], reload: ['true'] },
  });
  const elsewhere = new Machine({ AGENT_EXEC_CONFIG_DIR: machine.folder });
  expect((await elsewhere.cli('reset', '--yes', '--no-backup')).stdout).toContain('every host must join anew');
  expect(existsSync(machine.config('fleet'))).toBe(false);
});
