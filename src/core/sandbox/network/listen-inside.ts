// A socket belongs to the network in which it was made, whichever process holds it. So a helper binds the ports inside,
// hands them to the server and ends.

import { spawn } from 'node:child_process';
import { Server, type Socket } from 'node:net';
import type { Environment } from '../../../base/config/paths.ts';
import type { Target } from './host-pattern.ts';
import { SETUP_TIMEOUT_MS } from './namespaces.ts';

const HELPER_SCRIPT = `const addresses = JSON.parse(process.argv[1]);
Promise.all(addresses.map((address, index) => new Promise((done) => {
  const server = require('net').createServer((socket) => socket.destroy());
  server.on('error', ({ code }) => process.send({ index, code }, done));
  server.listen(address, () => process.send({ index }, server, () => server.close(done)));
}))).then(() => process.disconnect());`;

/** For each address its listener, or why there is none, such as `EADDRINUSE`. */
export function listenInside(
  [nsenter = '', ...options]: readonly string[],
  addresses: readonly Target[],
  { LD_LIBRARY_PATH }: Environment,
  onConnection: (socket: Socket, address: Target) => void,
): Promise<(Server | string)[]> {
  const helper = spawn(nsenter, [...options, process.execPath, '-e', HELPER_SCRIPT, JSON.stringify(addresses)], {
    env: { LD_LIBRARY_PATH },
    cwd: '/',
    stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    timeout: SETUP_TIMEOUT_MS,
    killSignal: 'SIGKILL',
  });
  const results = new Map<number, Server | string>();
  let complaint = '';
  helper.on('error', (error) => (complaint += error.message));
  helper.stderr?.on('data', (text) => (complaint += text));
  helper.on('message', ({ index, code }: { index: number; code?: string }, listener) => {
    const address = addresses[index];
    if (!(address && listener instanceof Server)) return void results.set(index, String(code));
    // A connection that cannot be accepted is only lost.
    listener.on('error', () => {}).on('connection', (socket) => onConnection(socket, address));
    results.set(index, listener.unref());
  });
  return new Promise((resolve) => {
    helper.on('close', () => {
      const cause = complaint.trim().split('\n')[0] || 'no answer';
      resolve(addresses.map((_, index) => results.get(index) ?? cause));
    });
  });
}
