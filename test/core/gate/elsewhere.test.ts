import { expect, test } from 'vitest';
import { loadSettingsContext } from '../../../src/base/config/context.ts';
import { readServerOptions } from '../../../src/base/config/server-options.ts';
import { assemble } from '../../../src/server/assemble.ts';
import { HookedMachine, TOKEN } from '../../support/auth-hook.ts';
import { operatorOf } from '../../support/operator.ts';

const HOSTS = Array.from({ length: 60 }, (_, at) => `web-${at}`);

test("a hub holds what it passes on to the key's terms, its deny rules and its hook, and records it", async () => {
  const exec = { ask: 'uptime', deny: 'git push *' };
  const machine = new HookedMachine({ exec }, { AGENT_EXEC_LAUNCHER: 'portable' });
  const operator = operatorOf(machine);
  await operator.createKey('narrow', { allow: ['uptime'], tasks: ['deploy-*'], files: ['logs'] });
  await operator.createKey('fenced', { workspace: 'shop' });
  const context = loadSettingsContext(machine.env);
  const { gate, keyring } = await assemble({
    context,
    options: readServerOptions(context),
    startFolder: machine.work,
  });
  const outcomeOf = (request, key) => {
    const caller = key ? keyring.callerNamed(key) : keyring.main;
    const origin = { caller, requestId: 'request', endpoint: '/', claim: { username: 'ada', token: TOKEN } };
    return gate.admitElsewhere({ origin, ...request }, HOSTS).then(
      () => 'passed',
      ({ code }) => code,
    );
  };
  const file = (area) => ({ file: { action: 'read', area, path: 'a.txt' } });

  const refusals = [
    ['command_denied', { args: ['git', 'push', 'origin'] }],
    ['command_denied', { args: ['ls'], pipe: [['/usr/bin/sudo', 'ls']] }],
    ['command_denied', { args: ['ls'], cwd: '/home/ada/.ssh' }],
    ['command_not_allowed', { args: ['uptime'], pipe: [['wc']] }, 'narrow'],
    ['command_not_allowed', { args: ['uptime'] }, 'fenced'],
    ['task_not_allowed', { task: { name: 'backup' } }, 'narrow'],
    ['area_not_found', file('etc'), 'narrow'],
  ];
  for (const [code, request, key] of refusals) {
    expect(await outcomeOf(request, key), JSON.stringify(request)).toBe(code);
    expect(machine.audit().at(-1)).toMatchObject({ event: 'refused', denialReason: code, hostCount: 60 });
  }
  expect(machine.asked()).toEqual([]);

  const task = { name: 'deploy-web', params: { to: 'live' } };
  for (const request of [{ args: ['uptime'], runId: 'run' }, { task }, file('logs')]) {
    expect(await outcomeOf(request, 'narrow')).toBe('passed');
  }
  expect(machine.asked()).toMatchObject([
    { action: 'exec', args: ['uptime'], hosts: HOSTS, token: TOKEN },
    { action: 'task', task: task.name, params: task.params },
    { action: 'read', area: 'logs', path: 'a.txt' },
  ]);
  expect(machine.audit().slice(-3)).toMatchObject([
    { event: 'relayed', runId: 'run', argv: ['uptime'], hosts: HOSTS.slice(0, 50) },
    { event: 'relayed', task: task.name },
    { event: 'relayed', action: 'read', area: 'logs' },
  ]);
  expect((await machine.cli('audit')).stdout).toMatch(/relayed .* task deploy-web .*on web-0, .* and 55 more/);

  machine.answer('exit 1');
  expect(await outcomeOf({ args: ['uptime'] })).toBe('auth_denied');
  machine.change({ authHook: undefined, audit: { file: '~/work' } });
  expect(await outcomeOf({ args: ['uptime'] })).toBe('audit_unavailable');
  machine.writeSettings('{');
  expect(await outcomeOf({ args: ['uptime'] })).toBe('settings_invalid');
});
