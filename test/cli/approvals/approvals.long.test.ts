import { expect, test } from 'vitest';
import { Machine, serve } from '../../support/machine.ts';
import { inTerminal } from '../../support/terminal.ts';

const ASKING = { exec: { allow: [{ rule: 'cat *', stdin: true }], ask: ['echo *', 'cat *'] } };
const send = async (machine, args, fields) => (await machine.job(args, fields)).body.id;
const stateOf = async (machine, id) => (await machine.request(`/api/jobs/${id}`)).body.state;

test('a request is shown whole, each argument apart, with nothing hidden', async () => {
  const machine = await serve(ASKING);
  const long = 'x'.repeat(5000);
  const id = await send(machine, ['cat', 'a b', '', '\x1b[2J\u202e', '\\n', long], {
    stdin: 'one\r\ntwo',
    memo: 'hi\nKey: me',
  });
  const { stdout } = await machine.cli('approvals');
  expect(stdout.split('\n').slice(0, 14)).toEqual([
    expect.stringMatching(`^Request ${id}, 14m \\d+s left$`),
    '  Rule:     cat *',
    '  Sandbox:  no',
    '  Memo:     "hi\\nKey: me"',
    '  Key:      (API_KEY)',
    `  Folder:   ${machine.work}`,
    '  Program:  cat',
    '  Arg 1:    "a b"',
    '  Arg 2:    ""',
    '  Arg 3:    "\\u{1b}[2J\\u{202e}"',
    '  Arg 4:    "\\\\n"',
    `  Arg 5:    ${long}`,
    '  Input:    "one\\r\\n"',
    '            two',
  ]);
  const asJson = await machine.cli('approvals', '--json');
  expect(asJson.json.approvals).toMatchObject([{ id, stdin: 'one\r\ntwo' }]);
  expect(asJson.stdout).not.toContain('\u202e');
});

test('approve runs it, deny tells why, and a later refusal is reported', async () => {
  const machine = await serve(ASKING);
  const [first, second, third] = await Promise.all(['1', '2', '3'].map((word) => send(machine, ['echo', word])));
  expect((await machine.cli('approve', first)).code).toBe(0);
  expect(await machine.ended(first)).toMatchObject({ output: '1\n' });
  expect(await machine.cli('approve', first)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('no longer waits'),
  });
  await machine.cli('deny', second, '--reason', 'not now');
  expect(await machine.ended(second)).toMatchObject({ state: 'refused', reason: 'denied: not now' });
  machine.writeSettings({ exec: { ...ASKING.exec, deny: ['echo 3'] } });
  expect(await machine.cli('approve', third, '--json')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('was then refused'),
    json: { ok: false, state: 'refused' },
  });
});

test('--always is remembered until it is forgotten', async () => {
  const machine = await serve(ASKING);
  for (const word of ['a', 'b']) await machine.cli('approve', await send(machine, ['echo', word]), '--always');
  const [grant] = (await machine.cli('approvals', '--granted', '--json')).json.granted;
  expect((await machine.cli('approvals', '--granted')).stdout).toContain(`Approval ${grant.id}`);
  for (const words of [[], [''], ['unknown'], [grant.id, '--all']]) {
    expect((await machine.cli('approvals', 'forget', ...words)).code).toBe(1);
  }
  expect((await machine.exec(['echo', 'a'])).status).toBe(200);
  await machine.cli('approvals', 'forget', grant.id);
  expect((await machine.exec(['echo', 'a'])).status).toBe(202);
  expect((await machine.cli('approvals', '--json', 'forget', '--all')).json).toEqual({ ok: true, forgotten: 1 });
});

test('--watch prints each request once, across a restart', async () => {
  const machine = new Machine().setUp(ASKING);
  expect(await machine.cli('approvals')).toMatchObject({ code: 1, stderr: expect.stringContaining('not running') });
  const watcher = machine.spawn(['approvals', '--watch', '--json']);
  const ids = () =>
    watcher.out
      .split('\n')
      .filter(Boolean)
      .map((line) => JSON.parse(line).id);
  const first = await send(await machine.start(), ['echo', '1']);
  await expect.poll(ids).toEqual([first]);
  await machine.stop();
  const second = await send(await machine.start(), ['echo', '2']);
  await expect.poll(ids).toEqual([first, second]);
});

test('in a terminal each request is offered, and keys typed earlier answer nothing', async (context) => {
  const machine = await serve(ASKING);
  const terminal = inTerminal(context, machine, ['approvals', '--watch']);
  await terminal.waitFor('Watching');
  terminal.type('y\ry');
  const first = await send(machine, ['echo', '1']);
  const second = await send(machine, ['cat'], { stdin: 'text' });
  await terminal.answer(`Run ${first}`, '');
  await terminal.waitFor(new RegExp(`Run ${first}.*Run ${first}`, 's'));
  expect(await stateOf(machine, first)).toBe('pending');

  terminal.type('a\ry\r');
  await terminal.answer(`Run ${second} (0 arguments, 1 line of input)? [y]es, [n]o, [s]kip:`, 'n');
  await terminal.answer('Reason', 'no input, please');
  expect(await machine.ended(second)).toMatchObject({ reason: 'denied: no input, please' });
  expect((await machine.exec(['echo', '1'])).status).toBe(200);

  const third = await send(machine, ['echo', '3']);
  await terminal.waitFor(`Run ${third}`);
  terminal.type('y');
  await machine.cli('deny', third);
  await terminal.waitFor(`${third} no longer waits`);
  const fourth = await send(machine, ['echo', '4']);
  await terminal.answer(`Run ${fourth}`, 'y');
  expect(await machine.ended(fourth)).toMatchObject({ output: '4\n' });

  const fifth = await send(machine, ['echo', '5']);
  await terminal.waitFor(`Run ${fifth}`);
  terminal.type('\x03');
  expect([(await terminal.finish()).code, await stateOf(machine, fifth)]).toEqual([0, 'pending']);
});
