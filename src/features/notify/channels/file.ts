import { statSync } from 'node:fs';
import { configuredFile } from '../../../base/config/paths.ts';
import { appendLine } from '../../../base/log/rotating-file.ts';
import { DeliveryError, type Destination, eventJson, type Means, type Message } from '../channel.ts';

export async function sendFile(
  { path }: Destination<'file'>,
  message: Message,
  { paths, fileAccess }: Means,
): Promise<void> {
  const file = configuredFile(paths, path);
  // Opening a pipe that nobody reads would stop the whole server.
  if (statSync(file, { throwIfNoEntry: false })?.isFile() === false) {
    throw new DeliveryError(`${file} is not a regular file`, { isFinal: true });
  }
  appendLine(file, eventJson(message), { access: fileAccess });
}
