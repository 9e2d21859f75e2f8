import { expect, test } from 'vitest';
import { SHOP_KEY, WorkspaceMachine } from '../../../core/workspace/support.ts';
import { allowing, serve } from '../../../support/machine.ts';
import { connectMcp } from '../../../support/mcp.ts';
import { needTool } from '../../../support/tools.ts';
import { go, sh, UNTIL_GO } from '../support.ts';
import { onLinux, PROMPT, SHELL, talkTo, WITH_TERMINALS } from './support.ts';

onLinux('one exchange with a program on a terminal is one request', async (context) => {
  needTool(context, 'less');
  const machine = await serve(WITH_TERMINALS);
  const shell = await talkTo(machine, SHELL, PROMPT, { terminal: { cols: 40, rows: 6 } });
  const answerTo = async (body) => (await shell.send({ until: PROMPT, ...body })).output;

  expect(await shell.send({ data: 'echo $TERM\n', until: PROMPT })).toMatchObject({
    matched: true,
    state: 'running',
    output: 'echo $TERM\nxterm-256color\nready> ',
    terminal: { cols: 40, rows: 6 },
  });

  // Neither the echo, which the terminal wraps, nor the earlier prompts count.
  const slow = `${UNTIL_GO}; echo finished # ready> `;
  const early = await shell.send({ data: `${slow}\n`, until: 'finished', wait: 300 });
  expect(early.matched).toBe(false);
  await expect.poll(async () => (await shell.ask('')).output).toContain(slow.trim());
  const { nextUnseen } = await shell.ask('');
  expect((await machine.request(`${nextUnseen.slice(4).replace('30000', '0')}&until=ready`)).body.matched).toBe(false);
  go(machine);
  await expect.poll(async () => (await shell.ask('')).output).toMatch(/\nfinished\nready> $/);

  await shell.send({ data: 'sh -c "echo started; exec sleep 600"\n', until: 'started' });
  expect(await answerTo({ keys: ['ctrl+z'] })).toContain('Stopped');
  await shell.send({ data: 'kill -9 %1; sh -c "echo started; exec sleep 600"\n', until: 'started' });
  expect(await answerTo({ keys: ['Ctrl-C'] })).toContain('^C');

  await shell.send({ data: 'read -sp Password: word </dev/tty; echo ${#word}\n', until: 'Password:' });
  expect(await answerTo({ data: 'hunter22', keys: ['Enter'] })).toBe('8\nready> ');
  expect(machine.readConfig(`jobs/${shell.id}/stdout.log`)).not.toContain('hunter22');
  expect(machine.readConfig('audit.jsonl')).not.toContain('hunter22');

  // It asks where the cursor is, and would hang without an answer.
  expect(await answerTo({ data: `printf '\\e[3;7H\\e[6n'; read -sdR at; echo; echo "at \${at#*[}"\n` })).toContain(
    'at 3;7',
  );

  // Its arrow keys are those of the application mode.
  await shell.send({ data: 'seq 101 200 > numbers; less numbers\n', until: '105' });
  await shell.send({ keys: ['Down', 'Down'], until: '107' });
  await expect
    .poll(async () => (await shell.send({ screen: true, wait: 0 })).output)
    .toBe('103\n104\n105\n106\n107\n:');
  await answerTo({ data: 'q' });
  expect(await shell.send({ close: true, wait: 55_000 })).toMatchObject({ state: 'exited', exitCode: 0 });
  expect((await shell.ended()).output).not.toMatch(/[^\n -~]/);

  const node = await talkTo(machine, ['node'], '> ');
  expect((await node.send({ data: '6 * 7\n', until: '> ' })).output).toBe('6 * 7\n42\n> ');

  const cat = await talkTo(machine, ['cat'], undefined, { stdin: 'first\n' });
  await expect.poll(async () => (await cat.screen()).text).toBe('first\nfirst');
  expect((await cat.send({ data: 'again\n', until: 'again' })).output).toBe('again\nagain\n');
  expect(await cat.send({ data: 'no line end', close: true, wait: 55_000 })).toMatchObject({ state: 'exited' });

  expect(await cat.send({ data: 'x' })).toMatchObject({ code: 'invalid_state' });
  expect(await node.send({ keys: ['Enter', 'Return'] })).toMatchObject({
    code: 'invalid_field',
    error: expect.stringMatching(/"Return" is no key.* Enter, Tab.* F1 to F12/),
  });
  expect(await node.ask('/resize', { cols: 501, rows: 5 })).toMatchObject({ code: 'invalid_field' });
});

test('a job with plain input answers in one request too, and has no terminal to offer', async () => {
  const machine = await serve(allowing({ rule: '*', stdin: true }), { env: { AGENT_EXEC_LAUNCHER: 'portable' } });
  const script = 'while printf "? " >&2; read line; do echo "$line"; seq "$line"; done';
  const job = await talkTo(machine, sh(script), '? ', { terminal: false, stdin: true });
  expect(await job.send({ data: '1\n', until: '? ' })).toMatchObject({ matched: true, output: '1\n1\n', stderr: '? ' });
  const long = await job.send({ data: '50000\n', until: '\n50000\n', maxBytes: 100 });
  expect(long).toMatchObject({
    matched: true,
    truncated: true,
    output: expect.stringMatching(/^50000\n1\n.*\n50000\n$/s),
  });
  const plain = await job.send({ data: '2\n' });
  expect(plain).toMatchObject({ state: 'running', output: '' });
  expect(plain).not.toHaveProperty('matched');
  for (const refused of [job.send({ keys: ['Enter'] }), job.screen(), job.ask('/resize', { cols: 9, rows: 9 })]) {
    expect(await refused).toMatchObject({ code: 'invalid_state', error: expect.stringContaining('no terminal') });
  }

  const mcp = await connectMcp(machine);
  const { tools } = await mcp.listTools();
  expect(JSON.stringify(tools.filter(({ name }) => name.startsWith('job_')))).not.toMatch(/job_screen|Ctrl-C/);
  expect((await mcp.call('job_input', { id: job.id, close: true, wait: 55_000 })).data.state).toBe('exited');

  expect((await machine.job(['true'], { terminal: true })).body.constraint).toBe('terminal');
  machine.writeSettings(WITH_TERMINALS);
  await expect
    .poll(async () => (await machine.job(['touch', 'ran'], { terminal: true })).body)
    .toMatchObject({
      code: 'terminal_unavailable',
      error: expect.stringContaining('that needs'),
    });
});

onLinux('a workspace has terminals, over MCP too', async (context) => {
  const machine = await new WorkspaceMachine(context).share();
  const mcp = await connectMcp(machine, { key: SHOP_KEY });
  const { id } = (await mcp.call('exec', { args: SHELL, terminal: true, wait: 0 })).data;
  await mcp.call('job_status', { id, until: PROMPT, wait: 55_000 });
  const send = async (input) => (await mcp.call('job_input', { id, until: PROMPT, wait: 55_000, ...input })).data;
  await send({ data: 'sh -c "echo started; exec sleep 600"\n', until: 'started' });
  expect(await send({ keys: ['Ctrl-C'] })).toMatchObject({ state: 'running', matched: true });
  await send({ size: { cols: 60, rows: 9 }, data: 'echo $TERM $(stty size) > /dev/tty\n', until: '9 60' });
  await expect
    .poll(async () => (await mcp.call('job_screen', { id })).text)
    .toMatch(/^running, 60 by 9, cursor at row \d, column 8\n.*\nxterm-256color 9 60\nready>$/s);
  expect(await send({ data: 'exit 3\n' })).toMatchObject({ state: 'exited', exitCode: 3, matched: false });
});
