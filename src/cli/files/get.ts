import { createWriteStream, existsSync, realpathSync, renameSync, rmSync, statSync } from 'node:fs';
import type { IncomingMessage } from 'node:http';
import { basename, dirname, join } from 'node:path';
import type { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { formatSize } from '../../base/config/units.ts';
import { codeOf } from '../../base/errors/causes.ts';
import { visible } from '../../base/log/visible.ts';
import type { Written } from '../../features/files/schemas.ts';
import type { Handler } from '../handler.ts';
import { clientCommand, type Session } from '../jobs/client-command.ts';
import { ClientError, unreachable, usageError } from '../jobs/client-error.ts';
import { filePath } from './address.ts';
import type { FILE_GET } from './commands.ts';
import { Progress } from './progress.ts';

export const run: Handler<typeof FILE_GET> = clientCommand(async (session, { force }, [address, given]) => {
  await download(session, { path: filePath(address), address, given, force });
});

interface Download {
  /** Of the request. */
  path: string;
  /** As the user typed it. Unless `given` names a file, its last name is the local one. */
  address: string;
  given: string | undefined;
  force: boolean | undefined;
}

export async function download(session: Session, { path, address, given, force }: Download): Promise<void> {
  const { client, printer, spell } = session;
  const response = await client.open({ path });
  try {
    if (response.headers['content-type']?.startsWith('application/json')) {
      throw usageError(`${visible(address)} is a folder. To list it, use: ${spell('file ls')}`);
    }
    if (given === '-') return void (await receive(response, process.stdout, !process.stdout.isTTY));
    const local = localFileFor(address, given, force);
    const written = await save(response, local);
    await printer.report({ file: local, ...written }, () => [`Saved ${formatSize(written.size)} as ${visible(local)}`]);
  } finally {
    response.destroy();
  }
}

function localFileFor(address: string, given: string | undefined, force = false): string {
  if (given?.endsWith('/') && !existsSync(given))
    throw usageError(`There is no folder ${visible(given)}. Make it first.`);
  if (given !== undefined && !statSync(given, { throwIfNoEntry: false })?.isDirectory()) return given;
  const file = join(given ?? '.', basename(address));
  if (force || !existsSync(file)) return file;
  throw usageError(`${visible(file)} exists. To replace it, name it or add --force.`);
}

/** The file gets its name only once it is whole. */
async function save(response: IncomingMessage, local: string): Promise<Written> {
  const old = statSync(local, { throwIfNoEntry: false });
  // A rename would put a file in the place of /dev/null.
  if (old && !old.isFile()) return receive(response, createWriteStream(local), true);
  const target = old ? realpathSync(local) : local;
  const draft = join(dirname(target), `.aexec-${process.pid}.part`);
  const discard = (): void => rmSync(draft, { force: true });
  const interrupt = (): never => process.exit(130);
  process.once('exit', discard).once('SIGINT', interrupt);
  const written = await receive(
    response,
    createWriteStream(draft, { flags: 'wx', mode: old && old.mode & 0o777 }),
    true,
  );
  renameSync(draft, target);
  return written;
}

async function receive(response: IncomingMessage, sink: Writable, isShown: boolean): Promise<Written> {
  const progress = new Progress(Number(response.headers['content-length']) || undefined);
  try {
    await pipeline(progress.watch(response, isShown), sink, { end: sink !== process.stdout });
  } catch (error) {
    if (codeOf(error) === 'ECONNRESET') throw unreachable('The connection broke in the middle of the file. Try again.');
    throw new ClientError(
      'cli_error',
      `The file cannot be saved (${codeOf(error)}). Check the local path and its disk.`,
    );
  } finally {
    progress.clear();
  }
  const promised = /sha-256=:([^:]+):/.exec(String(response.headers['repr-digest']))?.[1];
  if (promised && Buffer.from(promised, 'base64').toString('hex') !== progress.result.sha256) {
    throw new ClientError('digest_mismatch', 'The file changed while it was being sent. Fetch it again.');
  }
  return progress.result;
}
