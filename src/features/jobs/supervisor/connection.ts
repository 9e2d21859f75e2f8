import { existsSync } from 'node:fs';
import { connect, type Socket } from 'node:net';
import { codeOf } from '../../../base/errors/causes.ts';
import { OperatorError } from '../../../base/errors/operator-error.ts';
import { withShortSocketPath } from '../../../base/files/short-socket-path.ts';
import { stopAllOrphans } from './orphans.ts';
import { type Hello, type Report, receive, send, supervisorSocket } from './protocol.ts';

const PATIENCE_MS = 30_000;
/** For a job whose supervisor, of release 0.3.0, noted no grace. */
const ORPHAN_GRACE_MS = 1000;
const NOBODY_THERE = ['ENOENT', 'ECONNREFUSED', 'ENOTSOCK', 'ECONNRESET', 'EPIPE'];

export interface Connection {
  socket: Socket;
  hello: Hello;
}

/** Connects to the supervisor, if one runs. `onReport` gets every report, the hello first. */
export async function dial(
  jobsFolder: string,
  onReport: (report: Report, socket: Socket) => void,
): Promise<Connection | undefined> {
  const file = supervisorSocket(jobsFolder);
  if (!existsSync(file)) return undefined;
  return withShortSocketPath(file, (path) => {
    return new Promise((resolve, reject) => {
      const socket = connect(path);
      // Any other failure, such as running out of descriptors, is no proof that the supervisor and its jobs are gone.
      socket.on('error', (error) => NOBODY_THERE.includes(codeOf(error) ?? '') || reject(error));
      socket.on('close', () => resolve(undefined));
      socket.setTimeout(PATIENCE_MS, () => {
        reject(new OperatorError(`The job supervisor holds ${file} but does not answer. Resume or end its process.`));
        socket.destroy();
      });
      receive<Report>(socket, (report) => {
        onReport(report, socket);
        if (report.type === 'hello') resolve({ socket: socket.setTimeout(0), hello: report });
      });
    });
  });
}

/** What the supervisor says of itself, if one runs. It needs no server. */
export async function greetSupervisor(jobsFolder: string): Promise<Hello | undefined> {
  const connection = await dial(jobsFolder, () => {});
  connection?.socket.end();
  return connection?.hello;
}

export async function countRunningJobs(jobsFolder: string): Promise<number> {
  return (await greetSupervisor(jobsFolder))?.running.length ?? 0;
}

/** Ends every running job, and resolves to their number once they are gone. It needs no server. */
export async function killRunningJobs(jobsFolder: string, reason?: 'signal'): Promise<number> {
  const ended = new Set<string>();
  let onEnd = (): void => {};
  const connection = await dial(jobsFolder, (report) => {
    if (report.type !== 'ended') return;
    ended.add(report.id);
    onEnd();
  });
  if (!connection) return stopAllOrphans(jobsFolder, ORPHAN_GRACE_MS);
  const { socket, hello } = connection;
  for (const id of hello.running) send(socket, { type: 'kill', id, signal: 'SIGTERM', reason });
  await new Promise((resolve) => {
    onEnd = (): void => {
      if (hello.running.every((id) => ended.has(id))) socket.end();
    };
    socket.on('close', resolve);
    onEnd();
  });
  return hello.running.length;
}
