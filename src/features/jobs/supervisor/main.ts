// The supervisor's entry point. The server starts it detached, and it leaves once it has no job and no server.
import { existsSync } from 'node:fs';
import { createServer } from 'node:net';
import { stackOf } from '../../../base/errors/causes.ts';
import { withLock } from '../../../base/files/lock.ts';
import { listenOnSocket } from '../../../base/files/short-socket-path.ts';
import { createLauncher } from '../../../core/process/create-launcher.ts';
import { dial } from './connection.ts';
import { supervisorSocket } from './protocol.ts';
import { Supervisor } from './supervisor.ts';

const IDLE_CHECK_MS = 10_000;

function logFault(error: unknown): void {
  console.error(`${new Date().toISOString()} error Supervisor: ${stackOf(error)}`);
}

async function supervise(jobsFolder: string): Promise<void> {
  const socket = supervisorSocket(jobsFolder);
  const listener = createServer((client) => supervisor.accept(client));
  const leave = (): void => {
    listener.close();
    process.exit(0);
  };
  const supervisor = new Supervisor(await createLauncher(process.env.AGENT_EXEC_LAUNCHER), jobsFolder, leave);
  for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, () => supervisor.stopAll().then(leave));

  const isFirst = await withLock(socket, async () => {
    const other = await dial(jobsFolder, () => {});
    other?.socket.destroy();
    if (!other) await listenOnSocket(listener, socket);
    return !other;
  });
  if (!isFirst) process.exit(0);

  setInterval(() => {
    // With the config folder gone, nobody could ever find or stop these jobs.
    if (existsSync(jobsFolder)) supervisor.leaveIfIdle();
    else supervisor.stopAll().then(leave);
  }, IDLE_CHECK_MS);
}

// Its jobs would lose their output with it, so it outlives its own faults.
process.on('uncaughtException', logFault);
process.on('SIGUSR1', () => {});
process.on('SIGHUP', () => {});
supervise(process.argv[2] ?? '').catch((error) => {
  logFault(error);
  process.exit(1);
});
