import { expect, test } from 'vitest';
import { settingsSchema } from '../../../../src/server/settings/schema.ts';
import { allowing, serve } from '../../../support/machine.ts';
import { jobsAt } from './support.ts';

test('a machine that is no hub runs nothing that is meant for a queue', async () => {
  const machine = await serve({ ...allowing('echo *'), tasks: { build: { queue: 'build', args: ['echo', 'x'] } } });
  expect((await jobsAt(machine).run(['echo', 'x'])).code).toBe('no_fleet');
  expect((await jobsAt(machine).task('build')).code).toBe('no_fleet');
  expect((await machine.request('/api/tasks')).body.tasks).toMatchObject([{ name: 'build', canRun: false }]);
  expect((await machine.request('/api/tasks')).body.tasks[0]).not.toHaveProperty('queue');
  expect(machine.audit().filter(({ event }) => event === 'start')).toEqual([]);
});

test.each([
  ['sandbox', { sandbox: true }],
  ['limits', { limits: {} }],
  ['container', { container: { image: 'debian' } }],
  ['service', { service: true }],
  ['timeoutMs', { timeoutMs: 'none' }],
  ['env.secret', { env: { secret: ['TOKEN'] } }],
  ['env.pass', { env: { pass: ['TOKEN'] } }],
  ['outputFile.path', { outputFile: { path: 'out' } }],
])('a task with a queue cannot have %s, which would not hold on a host', (field, fields) => {
  const issuesOf = (task) =>
    settingsSchema.safeParse({ tasks: { t: { args: ['make'], ...fields, ...task } } }).error?.issues;
  expect(issuesOf({})).toBeUndefined();
  expect(issuesOf({ queue: 'build' })).toMatchObject([
    { path: ['tasks', 't', ...field.split('.')], message: expect.stringContaining('queue') },
  ]);
});
