import { createReadStream, fstatSync, openSync } from 'node:fs';
import { basename } from 'node:path';
import type { Readable } from 'node:stream';
import { formatSize } from '../../base/config/units.ts';
import { codeOf } from '../../base/errors/causes.ts';
import { visible } from '../../base/log/visible.ts';
import type { Written } from '../../features/files/schemas.ts';
import type { Handler } from '../handler.ts';
import { clientCommand } from '../jobs/client-command.ts';
import { ClientError, usageError } from '../jobs/client-error.ts';
import { filePath } from './address.ts';
import type { FILE_PUT } from './commands.ts';
import { Progress } from './progress.ts';

export const run: Handler<typeof FILE_PUT> = clientCommand(async ({ client, printer }, _options, [local, given]) => {
  const address = addressFor(local, given);
  const path = filePath(address);
  const { source, size } = local === '-' ? { source: process.stdin, size: undefined } : openLocal(local);
  const progress = new Progress(size);
  const headers: Record<string, string> = size === undefined ? {} : { 'Content-Length': String(size) };
  const upload = progress.watch(source, true);
  const written = await client.ask<Written>({ method: 'PUT', path, headers, upload }, 'sha256').finally(() => {
    source.destroy();
    progress.clear();
  });
  if (written.sha256 !== progress.result.sha256) {
    throw new ClientError('digest_mismatch', 'The server stored other bytes than were sent. Send the file again.');
  }
  await printer.report({ path: address, ...written }, () => [
    `Sent ${formatSize(written.size)} to ${visible(address)}`,
  ]);
});

/** Into a folder or an area, the file goes under its own name. */
function addressFor(local: string, given: string): string {
  if (given.includes('/') && !given.endsWith('/')) return given;
  if (local === '-') throw usageError("Standard input has no name. Add the file's name to the path.");
  return `${given.replace(/\/$/, '')}/${basename(local)}`;
}

function openLocal(file: string): { source: Readable; size: number | undefined } {
  let fd: number;
  try {
    fd = openSync(file, 'r');
  } catch (error) {
    throw usageError(`${visible(file)} cannot be read (${codeOf(error)}). The local file comes first.`);
  }
  const stat = fstatSync(fd);
  if (stat.isDirectory()) throw usageError(`${visible(file)} is a folder. Send its files one by one, or an archive.`);
  // A file that grows meanwhile is sent as far as it went.
  const size = stat.isFile() && stat.size > 0 ? stat.size : undefined;
  return { source: createReadStream(file, { fd, end: size && size - 1, highWaterMark: 2 ** 20 }), size };
}
