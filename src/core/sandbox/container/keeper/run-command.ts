import type { ChildProcess } from 'node:child_process';
import { createWriteStream } from 'node:fs';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../../../base/errors/causes.ts';
import { MARK_VARIABLE } from '../../../process/run-mark.ts';
import type { Order } from '../order.ts';
import { Container } from './container.ts';
import { whenOverCpuTime } from './cpu-time.ts';
import { type Ending, endingOf, OUT_OF_CPU_TIME, runtimeFailure } from './ending.ts';
import { joinLoopback } from './join-loopback.ts';

const PASSED_SIGNALS = ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM'] as const;
const POLL_MS = 200;
const COMPLAINT_LENGTH = 2000;

/** Runs the command in a container of its own, and removes that. It never rejects. */
export async function runCommand(order: Order, creation: readonly string[], lines: readonly string[]): Promise<Ending> {
  endWithParent(order.serverPid);
  let container: Container | undefined;
  try {
    // Until the command runs, a signal simply ends this process, and the guard clears up.
    const network = await networkOptions(order);
    container = new Container(order);
    const run = `--label=agent-exec.run=${process.env[MARK_VARIABLE]}`;
    await container.create([run, ...network, ...creation], lines);
    return await follow(order, container);
  } catch (error) {
    return runtimeFailure(messageOf(error));
  } finally {
    await container?.remove();
  }
}

/** Without the server or the supervisor, nothing would keep the time limit. */
function endWithParent(serverPid: number): void {
  const parent = process.ppid;
  const wasOrphanAlready = parent === 1 && serverPid !== 1;
  setInterval(() => (wasOrphanAlready || process.ppid !== parent) && process.kill(process.pid, 'SIGKILL'), POLL_MS);
}

async function networkOptions(order: Order): Promise<string[]> {
  const { network, userNamespace } = order;
  if (typeof network === 'string') return [`--network=${network}`, `--userns=${userNamespace}`];
  const holder = `container:${await joinLoopback(order, network)}`;
  // A network belongs to the user namespace that it was made in.
  return [`--network=${holder}`, `--userns=${userNamespace === 'host' ? 'host' : holder}`];
}

async function follow(order: Order, container: Container): Promise<Ending> {
  const client = container.start(['inherit', order.isTerminal ? 'inherit' : 'pipe', 'pipe']);
  const passed = passSignals(container, client);
  // One line may come in several pieces: tini writes the head of its message apart from the rest.
  let complaint = '';
  client.stderr?.on('data', (chunk: Buffer) => {
    if (complaint.length < COMPLAINT_LENGTH)
      complaint += chunk.toString('utf8', 0, COMPLAINT_LENGTH - complaint.length);
  });
  const closed = new Promise((resolve) => client.on('close', resolve));
  const ended = Promise.all([closed, passOn(client.stdout, 1), passOn(client.stderr, 2)]).then(
    async () => endingOf(order, await container.state(), complaint, passed),
    // Its reader has gone, as at the end of a pipeline.
    (): Ending => ({ signal: 'SIGPIPE' }),
  );
  const { cpuTime } = order.limits ?? {};
  if (cpuTime === undefined) return ended;
  return Promise.race([ended, whenOverCpuTime(container, cpuTime).then(() => OUT_OF_CPU_TIME)]);
}

/** Not through `process.stdout`, which would change the mode of a pipe that others share. */
async function passOn(output: Readable | null, fd: number): Promise<void> {
  if (output) await pipeline(output, createWriteStream('', { fd, autoClose: false }));
}

/** The result collects the signals that came. */
function passSignals(container: Container, client: ChildProcess): Set<NodeJS.Signals> {
  const passed = new Set<NodeJS.Signals>();
  const isAttached = (): boolean => client.exitCode === null && client.signalCode === null;
  for (const signal of PASSED_SIGNALS) {
    process.on(signal, async () => {
      passed.add(signal);
      // It may still be starting.
      while (isAttached() && !(await container.signal(signal))) await sleep(POLL_MS);
    });
  }
  // The client is in a session of its own, where the terminal does not tell it.
  process.on('SIGWINCH', () => client.kill('SIGWINCH'));
  return passed;
}
