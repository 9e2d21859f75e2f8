import { createReadStream } from 'node:fs';
import { formatSize } from '../base/config/units.ts';
import { decodeText } from '../base/files/text.ts';

/** The text of a file, or of standard input for `-`. It stops reading once there is too much. */
export async function readInput(file: string, maxBytes: number): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of file === '-' ? process.stdin : createReadStream(file)) {
    size += chunk.length;
    if (size > maxBytes) throw new Error(`it is larger than ${formatSize(maxBytes)}`);
    chunks.push(chunk);
  }
  return decodeText(Buffer.concat(chunks));
}
