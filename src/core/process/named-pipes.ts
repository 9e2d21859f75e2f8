// Node makes only sockets. One whose reader has left can fail with ECONNRESET, where a stage must get SIGPIPE.
import { execFile } from 'node:child_process';
import { closeSync, constants, fstatSync, mkdtempSync, openSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { messageOf } from '../../base/errors/causes.ts';
import { LaunchError } from './launch-error.ts';
import type { PipeEnds } from './pipeline.ts';

const { O_RDONLY, O_WRONLY, O_NONBLOCK, O_NOFOLLOW } = constants;

/** Real pipes without native code. Their names are gone by the time that this resolves. */
export async function openNamedPipes(count: number): Promise<PipeEnds[]> {
  const opened: number[] = [];
  let folder: string | undefined;

  // Nothing here can block. Node makes a child's stdin, stdout and stderr blocking again.
  function open(file: string, mode: number): number {
    const descriptor = openSync(file, mode | O_NONBLOCK | O_NOFOLLOW);
    opened.push(descriptor);
    if (!fstatSync(descriptor).isFIFO()) throw new Error(`${file} was replaced`);
    return descriptor;
  }

  try {
    const made = mkdtempSync(join(tmpdir(), 'agent-exec-pipes-'));
    folder = made;
    const files = Array.from({ length: count }, (_, index) => join(made, String(index)));
    await promisify(execFile)('mkfifo', ['-m', '600', ...files], { env: { PATH: '/usr/bin:/bin' } });
    return files.map((file) => ({ read: open(file, O_RDONLY), write: open(file, O_WRONLY) }));
  } catch (error) {
    for (const descriptor of opened) closeSync(descriptor);
    throw new LaunchError('EPIPE', `cannot make the pipes: ${messageOf(error)}`);
  } finally {
    if (folder) rmSync(folder, { recursive: true, force: true });
  }
}
