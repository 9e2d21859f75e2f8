import { expect, test } from 'vitest';
import { STEP, startsOn } from '../../features/fleet/runs/support.ts';
import { makeFleet, untilOnline } from '../../support/fleet.ts';
import { allowing, KEY, Machine } from '../../support/machine.ts';

test('the commands of a fleet show its hosts, run on them, and tell what is wrong', async (context) => {
  const settings = {
    ...allowing('say', 'step *'),
    tasks: { hi: { args: ['echo', '{{who}}'], params: { who: { type: 'string' } } } },
  };
  const { hub, hosts } = await makeFleet(context, { hosts: { web: { tags: { role: 'web' }, settings }, away: {} } });
  const { web } = hosts;
  web.program('say', "printf 'one \\342\\200\\256two\\n'; echo oops >&2");
  web.program('step', STEP);
  await Promise.all([hub.start(), web.start()]);
  await untilOnline(hub, ['web']);
  hub.env.AGENT_EXEC_API_KEY = KEY;

  const [all, task, listed, ping, status, hostStatus, brief] = await Promise.all([
    hub.cli('fleet', 'run', '--on', '*', '--', 'say'),
    hub.cli('fleet', 'run', '--on', 'role=web', '--task', 'hi', '-p', 'who=you', '--json', '--url', hub.url),
    hub.cli('fleet', 'hosts', '--rules'),
    hub.cli('fleet', 'ping', 'web'),
    hub.cli('fleet', 'status'),
    web.cli('fleet', 'status'),
    hub.cli('status'),
  ]);
  expect(all.code).toBe(1);
  expect(all.stdout).toMatch(/^away: offline\n.*\nweb: exited 0\n {2}\| one \\u\{202e\}two\n {2}! oops\nRun \w+: /);
  expect(task).toMatchObject({ code: 0, json: { state: 'succeeded', groups: [{ output: 'you\n' }] } });
  expect(listed.stdout).toMatch(
    /away +offline +- +- +never +20\d\d-[\s\S]*web +online +[\d.]+ ms .*role=web[\s\S]*allow say/,
  );
  expect(ping.code).toBe(0);
  expect(status).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('No answer from away (last contact: never)'),
  });
  expect(hostStatus).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/host web of the hub .* answers in [\d.]+ ms/),
  });
  expect(brief.stdout).toMatch(/Fleet +hub of 2 hosts, 1 online/);

  const held = hub.spawn(['fleet', 'run', '--on', 'web', '--', 'step', 'never']);
  await expect.poll(() => startsOn(web) > 0 && held.err).toMatch(/Run \w+: 1 /);
  held.kill('SIGINT');
  expect((await held.closed)[0]).toBe(130);
  const [, id] = /The run goes on\. To stop it: .* fleet kill (\w+)/.exec(held.err);
  await hub.cli('fleet', 'kill', id);
  const [shown, runs, audit] = await Promise.all([
    hub.cli('fleet', 'show', id, '--wait'),
    hub.cli('fleet', 'runs'),
    web.cli('audit', '--id', id),
  ]);
  expect(shown).toMatchObject({ code: 1, stdout: expect.stringContaining('web: killed (requested)') });
  expect(runs.stdout).toMatch(new RegExp(`${id} +killed .* step never`));
  expect(audit.stdout.trim().split('\n').slice(1)).toEqual([expect.stringContaining('step never')]);

  await hub.stop();
  const [doctor, hubDown] = await Promise.all([web.cli('doctor', '--json'), hub.cli('fleet', 'status')]);
  expect(doctor.json.findings.filter(({ check }) => check === 'fleet')).toMatchObject([
    { level: 'error', message: expect.stringContaining('is not reached') },
    { level: 'ok', message: expect.stringContaining('certificate ends on') },
  ]);
  expect(hubDown.stdout).toMatch(/its server is not running[\s\S]*nats-server is version/);
});

test('a machine without a fleet says so when asked, and otherwise nothing of it', async () => {
  const machine = await new Machine().setUp().start();
  const [status, doctor, own, run] = await Promise.all([
    machine.cli('fleet', 'status'),
    machine.cli('doctor'),
    machine.cli('status'),
    machine.cli('fleet', 'run', '--on', 'web', '--', 'true'),
  ]);
  expect(status).toMatchObject({ code: 0, stdout: expect.stringContaining('in no fleet') });
  expect(run).toMatchObject({ code: 1, stderr: expect.stringContaining('not the hub of a fleet') });
  expect(doctor.stdout + own.stdout + (await machine.request('/api')).text).not.toMatch(/fleet|api\/hosts/i);
});
