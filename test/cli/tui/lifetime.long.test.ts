import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startFleet } from '../../support/fleet.ts';
import { allowing, isAlive, Machine, serve } from '../../support/machine.ts';
import { AS_FOUND, KEYS, Seat } from './seat.ts';

test('the terminal is given back however it ends, and around Ctrl-Z', async (context) => {
  const machine = new Machine().setUp();
  const fault = join(machine.home, 'fault.cjs');
  writeFileSync(fault, `process.on('SIGUSR2', () => { throw new Error('a fault of' + ' its own'); });`);
  const seat = new Seat(context, machine, { NODE_OPTIONS: `--require ${fault}` });
  const signal = (name) => () => process.kill(seat.pid, name);
  const endings = [() => seat.type('q'), () => seat.type('\x03'), ...['SIGTERM', 'SIGHUP', 'SIGUSR2'].map(signal)];
  for (const end of endings) {
    await seat.start('The server is not running');
    expect(seat.state).toMatchObject({ screen: 'alternate', isRaw: true });
    await end();
    await expect.poll(() => isAlive(seat.pid)).toBe(false);
    await expect.poll(() => seat.state).toEqual(AS_FOUND);
  }
  await seat.sees('Error: a fault of its own');

  await seat.start('The server is not running');
  await seat.type('\x1a', 'Stopped');
  expect(seat.state).toEqual(AS_FOUND);
  seat.resize(60, 20);
  await seat.type('fg\r', /\n─{60}\n q quit *$/);
  expect(seat.state).toMatchObject({ screen: 'alternate', isRaw: true });
  seat.hangUp();
  await expect.poll(() => isAlive(seat.pid)).toBe(false);
});

test('it waits for a server, and follows a run across a restart', async (context) => {
  const machine = new Machine().setUp(allowing('talk'));
  machine.program('talk', 'echo before; until [ -e go ]; do sleep 0.05; done; echo after');
  const seat = await new Seat(context, machine).start(/To start it: .* start/);
  await machine.start();
  await machine.job(['talk'], { wait: 0 });
  await seat.sees('› running');
  await seat.type(KEYS.enter, ' before\n');
  await machine.stop('SIGKILL');
  await seat.sees('This screen waits');
  await machine.start();
  writeFileSync(join(machine.work, 'go'), '');
  await seat.sees(/exited 0[\s\S]* before\n after\n/);
});

test('a flood of output fits in a small heap, and a screen on which nothing changes is sent nothing', async (context) => {
  const machine = await serve(allowing('flood'));
  machine.program(
    'flood',
    `yes '語 flood' | head -c 90000000; echo; head -c 300000 /dev/zero | tr '\\0' x; echo; echo done`,
  );
  const seat = await new Seat(context, machine, { NODE_OPTIONS: '--max-old-space-size=48' }).start();
  await machine.job(['flood'], { wait: 0 });
  await seat.sees('flood');
  await seat.type(KEYS.enter, /exited 0[\s\S]*\n done\n/);
  await seat.type(KEYS.home, /For earlier output: [\s\S]*f follow/);

  // The count in the first row changes only after a look at the server, which must have drawn nothing else.
  const before = seat.raw.length;
  machine.writeSettings({ exec: { ask: ['echo *'] } });
  await machine.job(['echo', 'x'], { wait: 0 });
  await seat.sees('Approvals (1)');
  expect(seat.raw.slice(before).match(/\[\d+H/g)).toEqual(['[1H']);
});

test("a job's terminal is shown as its screen", async (context) => {
  const machine = await serve(allowing({ rule: 'draw', stdin: true, terminal: true }));
  machine.program('draw', String.raw`printf 'gone\033[2J\033[2;5Hplaced'; exec sleep 600`);
  await machine.job(['draw'], { wait: 0, terminal: true });
  const seat = await new Seat(context, machine).start('› running');
  await seat.type(KEYS.enter, /─\n *\n {5}placed\n/);
});

test('a hub shows its hosts and queues, and answers their requests', async (context) => {
  const web = { tags: { role: 'web' }, queues: ['build'], hubApproves: true, settings: { exec: { ask: ['echo *'] } } };
  const { hub, hosts } = await startFleet(context, { hosts: { web } });
  await hub.request('/hosts/web/api/jobs', { body: { args: ['echo', 'hello'], wait: 0 } });
  const seat = await new Seat(context, hub).start(/Approvals \(1\).*4 Hosts/);
  await seat.type('2', '› web:');
  await seat.type(KEYS.enter, /Host: +web[\s\S]*y approve {2}n deny/);
  await seat.approve();
  await seat.sees('Approved web:');
  await expect.poll(() => hosts.web.audit().map(({ event }) => event)).toContain('end');
  await seat.type('4', /› web +online .*role=web/);
  await hosts.web.stop();
  await seat.sees(/› web +offline/);
  await hub.job(['echo', 'later'], { queue: 'build', wait: 0 });
  await seat.sees('5 Queues');
  await seat.type('5', /› build +1 +0 .* 0 of 1 online/);
});

test('what still runs heads a long history, and a service is stopped and restarted', async (context) => {
  const machine = await serve({ ...allowing('echo *'), tasks: { web: { args: ['sleep', '600'], service: true } } });
  const seat = await new Seat(context, machine).start('› running');
  for (let count = 1; count <= 55; count++) await machine.exec(['echo', String(count)]);
  await seat.sees(/COMMAND *\n› running .* web +sleep 600 *\n {2}exited 0 .* echo 55[\s\S]* 1 of 51\n/);
  await seat.type(KEYS.end, /› exited 0 .* echo 6 /);
  await seat.type(KEYS.enter, 'The output of /api/exec is not kept.');
  await seat.type('3', 'service, 1/1 up');
  await seat.type('s', 'Stop web?');
  await seat.type('y', 'service, 0/1 up, stopped');
  await seat.type('r', 'Restart web?');
  await seat.type('y', /service, 1\/1 up *\n/);
});
