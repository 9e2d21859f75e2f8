import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../../base/errors/causes.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { visible } from '../../base/log/visible.ts';
import { isStillAlive, processStartTime } from '../../base/system/process-identity.ts';
import { fetchStatus } from '../../doors/control/client.ts';
import { livingServer, removePidFiles, type ServerIdentity } from '../../doors/control/pid-file.ts';
import type { CliContext } from '../context.ts';
import { findListeners } from './port-owner.ts';

const PATIENCE_MS = 30_000;
const FORCED_PATIENCE_MS = 3000;

/** Our server, proved by its start time or by its socket. The pid file alone is never believed. */
export async function findServer({ paths }: CliContext): Promise<ServerIdentity | undefined> {
  const recorded = livingServer(paths);
  if (recorded) return recorded;
  const status = await fetchStatus(paths);
  return status && { ...status, startTime: processStartTime(status.pid) };
}

export async function haltServer(context: CliContext, server: ServerIdentity, force = false): Promise<void> {
  if (!(await endProcess(server.pid, server.startTime, force))) {
    throw new OperatorError(`The server (pid ${server.pid}) has not stopped. To kill it: ${context.cli} stop --force`);
  }
  // A killed server's identity file stays, and tells the next one to clean up.
  if (!livingServer(context.paths)) removePidFiles(context.paths.pidFile);
}

/** Ends whatever listens on the port, ours or not, and says what it was. */
export async function freePort({ terminal }: CliContext, port: number): Promise<{ pid: number; name: string }[]> {
  const listeners = findListeners(port);
  for (const { pid, name } of listeners) {
    terminal.note(`Killing ${visible(name)} (pid ${pid}), which listens on port ${port}.`);
    await endProcess(pid, processStartTime(pid), true);
  }
  return listeners;
}

async function endProcess(pid: number, startTime: string | undefined, force: boolean): Promise<boolean> {
  const isAlive = (): boolean => isStillAlive({ pid, startTime });
  for (const signal of force ? ['SIGTERM', 'SIGKILL'] : ['SIGTERM']) {
    try {
      if (isAlive()) process.kill(pid, signal);
    } catch (error) {
      if (codeOf(error) === 'EPERM') throw new OperatorError(`Process ${pid} is another user's. Stop it as that user.`);
    }
    const deadline = performance.now() + (force ? FORCED_PATIENCE_MS : PATIENCE_MS);
    while (isAlive() && performance.now() < deadline) await sleep(10);
  }
  return !isAlive();
}
