import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SYSTEMD } from '../../../src/cli/service/systemd.ts';
import { BIN, KEY, Machine } from '../../support/machine.ts';
import { needTool } from '../../support/tools.ts';

const ODD = `a b %h $HOME \${X} "q" 'r' <&> é;\\`;

/** What systemd makes of a unit, once it has found no fault in it. */
function verify(context, machine, text) {
  const file = join(machine.home, 'agent-exec.service');
  writeFileSync(file, text);
  const run = (env) =>
    spawnSync(needTool(context, 'systemd-analyze'), ['verify', '--user', '--man=no', file], {
      env: { ...machine.env, XDG_RUNTIME_DIR: machine.home, ...env },
      encoding: 'utf8',
    });
  expect(run()).toMatchObject({ status: 0, stderr: '' });
  return run({ SYSTEMD_LOG_LEVEL: 'debug' }).stdout;
}

async function printInOddPlace(kind) {
  const machine = new Machine({ API_KEY: KEY });
  const folder = join(machine.home, ODD);
  mkdirSync(folder);
  const env = { AGENT_EXEC_CONFIG_DIR: folder, PATH: `${folder}:/usr/bin` };
  const child = machine.spawn(['service', 'print', '--kind', kind, '--port', '4000'], { cwd: folder, env });
  await child.closed;
  expect(child.out).not.toContain(KEY);
  return { machine, folder, text: child.out };
}

test('systemd reads odd paths back as they were', async (context) => {
  const { machine, folder, text } = await printInOddPlace('systemd');
  const dump = verify(context, machine, text);
  expect(dump).toContain(`WorkingDirectory: ${folder}\n`);
  expect(dump).toContain(`Environment: PATH=${folder}:/usr/bin\n`);
  expect(dump).toContain(`Environment: AGENT_EXEC_CONFIG_DIR=${folder}\n`);
  expect(dump).toContain(`Command Line: ${process.execPath} ${BIN} start -f --port=4000\n`);
  expect(dump).toContain(`Command Line: ${process.execPath} ${BIN} --after-service-stop\n`);
  expect(dump).toMatch(/KillMode: process\n/);
  expect(dump).toMatch(/OOMPolicy: continue\n/);
});

test.for([ODD, 'a b %h &'])('systemd accepts a Node.js and an installation in %s', (name, context) => {
  const machine = new Machine();
  const node = join(machine.home, name);
  symlinkSync(process.execPath, node);
  const command = [node, '/$X/%h'];
  const text = SYSTEMD.render({ name: 'agent-exec', command, afterStop: command, workingFolder: '/', env: {} });
  // `$$` becomes `$` only at the launch.
  expect(verify(context, machine, text)).toMatch(/Command Line: .*a b %h .* "\/\\\$\\\$X\/%h"\n/);
});

test('the launchd agent is a valid property list with the same paths', async (context) => {
  const { folder, text } = await printInOddPlace('launchd');
  const script = 'import json, plistlib, sys; print(json.dumps(plistlib.loads(sys.stdin.buffer.read())))';
  expect(JSON.parse(execFileSync(needTool(context, 'python3'), ['-c', script], { input: text }))).toMatchObject({
    Label: expect.stringMatching(/^agent-exec-[0-9a-f]{8}$/),
    ProgramArguments: [process.execPath, BIN, 'start', '-f', '--port=4000'],
    WorkingDirectory: folder,
    EnvironmentVariables: { PATH: `${folder}:/usr/bin`, AGENT_EXEC_CONFIG_DIR: folder },
    ProcessType: 'Interactive',
    AbandonProcessGroup: true,
    KeepAlive: { Crashed: true },
  });
});

test('a line break cannot add a setting', async () => {
  const result = await new Machine().cli('service', 'print', '--host', 'x\nExecStartPre=/bin/true');
  expect(result).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining('control character') });
});
