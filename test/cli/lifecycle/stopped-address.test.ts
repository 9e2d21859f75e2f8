import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { Service } from '../../../src/cli/service/service.ts';
import { KEY, Machine } from '../../support/machine.ts';

function machineOnDefaultPort() {
  const machine = new Machine().setUp();
  machine.writeConfig('.env', `API_KEY=${KEY}\nAGENT_EXEC_ENABLED=true\n`);
  return machine;
}

test('start says how to keep a port from --port, and after stop so does each command that prints the address', async () => {
  const machine = machineOnDefaultPort();
  const { stdout } = await machine.cli('start', '--port', '0');
  const [, port] = /127\.0\.0\.1:(\d+)/.exec(stdout);
  expect(stdout).toContain(`set PORT=${port} in ${machine.config('.env')}`);
  await machine.cli('stop');
  for (const command of [['share'], ['share', '--for', 'cursor'], ['openapi']]) {
    const { stderr } = await machine.cli(...command);
    expect(stderr).toMatch(/not running.*next start, at http:\/\/127\.0\.0\.1:3333.*to keep one, set PORT in/s);
  }
});

test("while an installed service is stopped, the address is the service's", async () => {
  const machine = machineOnDefaultPort();
  const { file } = new Service({ shell: machine.env, paths: { home: machine.home, folder: machine.folder } });
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, (await machine.cli('service', 'print', '--port', '4000')).stdout);
  expect((await machine.cli('share', '--json')).json.url).toBe('http://127.0.0.1:4000');
  expect((await machine.cli('openapi')).json.servers[0].url).toBe('http://127.0.0.1:4000');
});
