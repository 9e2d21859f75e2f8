import { expect, test } from 'vitest';
import { Machine, serve } from '../../support/machine.ts';
import { inTerminal } from '../../support/terminal.ts';

const allowed = (machine) => JSON.parse(machine.readConfig('settings.json')).exec?.allow;

test('without a terminal an exact rule needs --yes, and a wide one --force too', async () => {
  const machine = new Machine().setUp();
  expect(await machine.cli('acl', 'add', 'date')).toMatchObject({ code: 1, stderr: expect.stringMatching(/--yes/) });
  expect(await machine.cli('acl', 'add', 'ls *', '--yes')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/wildcard or a regex allows every command .* --force --yes/),
  });
  expect(await machine.cli('acl', 'add', '/^(/', '--yes', '--force')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/invalid/),
  });
  expect(allowed(machine)).toBeUndefined();

  const file = machine.config('settings.json');
  const exact = { ok: true, action: 'add', rule: 'date', kind: 'exact', changed: true, file, warning: null };
  expect((await machine.cli('acl', 'add', 'date', '--yes', '--json')).json).toMatchObject(exact);
  expect((await machine.cli('acl', 'add', 'date', '--yes', '--json')).json.changed).toBe(false);
  const wide = await machine.cli('acl', 'add', 'ls', '*', '--yes', '--force', '--json');
  expect(wide.json).toMatchObject({ kind: 'glob', warning: expect.any(String) });
  await machine.cli('acl', 'add', '--yes', '--', 'git', 'commit', '-m', 'fix it');
  expect(allowed(machine)).toEqual(['date', 'ls *', 'git commit -m "fix it"']);
});

test('comments stay, and one string becomes a list', async () => {
  const machine = new Machine().setUp('// mine\n{\n  "exec": {\n    "allow": "id", // who\n  },\n}\n');
  await machine.cli('acl', 'add', 'date', '--yes');
  await machine.cli('acl', 'add', 'uptime', '--yes');
  expect(machine.readConfig('settings.json')).toMatch(/^\/\/ mine.*"id".*"date".*"uptime".*\/\/ who/s);
});

test('twenty calls at once lose nothing', async () => {
  const machine = new Machine().setUp();
  const rules = Array.from({ length: 20 }, (_, index) => `echo ${index}`);
  const replies = await Promise.all(rules.map((rule) => machine.cli('acl', 'add', rule, '--yes')));
  expect(replies.map(({ code }) => code)).toEqual(Array(20).fill(0));
  expect(allowed(machine).toSorted()).toEqual(rules.toSorted());
});

test('acl check gives the same verdict with and without a server', async () => {
  const machine = await serve({ exec: { allow: ['ls *', 'sudo *'] } });
  const verdicts = async () => {
    const replies = [];
    for (const argv of [['ls', '--json'], ['sudo', 'id'], ['date']]) {
      const { code, json } = await machine.cli('acl', 'check', '--json', '--', ...argv);
      replies.push([code, json.decision, json.rule]);
    }
    return replies;
  };
  const expected = [
    [0, 'allow', 'ls *'],
    [1, 'deny', 'builtin:privilege'],
    [1, 'deny', null],
  ];
  expect(await verdicts()).toEqual(expected);
  await machine.stop();
  expect(await verdicts()).toEqual(expected);
});

test('in a terminal it asks first', async (context) => {
  const machine = new Machine().setUp();
  const answering = async (keys) => {
    const terminal = await inTerminal(context, machine, ['acl', 'add', 'date']).answer('[y/N]', keys);
    return (await terminal.finish()).code;
  };
  expect([await answering(''), allowed(machine)]).toEqual([1, undefined]);
  expect([await answering('y'), allowed(machine)]).toEqual([0, ['date']]);
});
