import { expect, test } from 'vitest';
import { hintForPeople } from '../../src/cli/jobs/hints.ts';
import { auditUnavailable, needsBufferedReply, serverStopping, settingsInvalid } from '../../src/core/gate/refusals.ts';
import { invalidState, jobNotFound, queueFull, tooManyPending } from '../../src/features/jobs/job-errors.ts';
import { KEY, serve } from '../support/machine.ts';

const operator = { isLocal: true, spell: (words) => `aexec ${words}` };

test('a person gets commands, and a program gets the fields of the API', async () => {
  const machine = await serve({ exec: { allow: ['sleep *'], ask: ['date'] } }, { env: { AGENT_EXEC_API_KEY: KEY } });
  const job = (...args) => machine.cli('job', ...args);
  const { id } = (await job('run', '--detach', 'sleep', '60')).json;
  expect((await job('delete', id, '--text')).stderr).toMatch(new RegExp(`stop it with: .* job kill ${id}\n`));
  expect((await job('delete', id)).json.hint).toContain(`POST /api/jobs/${id}/kill`);
  expect((await job('run', '--text', 'id')).stderr).toMatch(/ acl add\n/);

  const { stdout } = await job('run', '--detach', '--text', 'date');
  const [, pending] = /^Job (\w+): pending/.exec(stdout);
  expect(stdout).toContain(` approve ${pending}\n`);
  expect((await job('status', pending, '--text')).stdout).toContain(` approve ${pending}\n`);
  expect((await job('status', pending)).json.message).toContain('Tell the user');
  const remote = await job('run', '--detach', '--text', '--url', machine.url, 'date');
  expect(remote.stdout).toMatch(/once the operator approves request \w+, until \S+\n/);
});

test('no hint sends the operator to a route, or to the operator', () => {
  const errors = [
    ...['created', 'running', 'exited'].map((state) => invalidState({ id: 'a1', state }, 'started')),
    jobNotFound(),
    queueFull(1, 'queued'),
    tooManyPending(1),
    needsBufferedReply(false),
    needsBufferedReply(true),
    serverStopping(),
    auditUnavailable('aexec'),
    settingsInvalid(new Error('bad'), 'aexec'),
    { options: { hint: 'Tell the operator, who can check with: aexec doctor' } },
    { options: { hint: "Tell the operator: the server's log has the cause, under r1." } },
  ];
  for (const { options } of errors)
    expect(hintForPeople(operator, options.hint)).not.toMatch(/GET|POST|DELETE|operator/);
});

test('an echoed command stays as it was', () => {
  const hint = 'Send {"args":["echo","GET /api/tasks"]}';
  expect(hintForPeople(operator, hint)).toBe(hint);
});
