import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { Machine } from '../support/machine.ts';

/** What tells a server of 0.3.0 is a status without `tls`. */
async function underOldServer() {
  const machine = new Machine().setUp();
  const status = { version: '0.3.0', host: '127.0.0.1', port: 3333, url: 'http://127.0.0.1:3333', enabled: true };
  const server = createServer((_request, response) => response.end(JSON.stringify(status)));
  await once(server.listen(machine.config('control.sock')), 'listening');
  onTestFinished(() => void server.close());
  return machine;
}

test('while a server of 0.3.0 runs, nothing is written that it cannot take', async () => {
  const machine = await underOldServer();
  const commands = [
    'key create deployer --hosts role=web',
    'share --name deployer --hosts role=web',
    'share --name connector --oauth',
    'fleet init --address 127.0.0.1 --port 0 --pairing-port 0',
    'fleet join 127.0.0.1:1 --name web-1',
  ];
  for (const command of commands) {
    const { code, stderr } = await machine.cli(...command.split(' '));
    expect({ command, code, stderr }).toMatchObject({ code: 1, stderr: expect.stringMatching(/too old.* restart/) });
  }
  expect(['keys.json', 'fleet'].filter((name) => existsSync(machine.config(name)))).toEqual([]);
  expect((await machine.cli('key', 'create', 'plain')).code).toBe(0);
});
