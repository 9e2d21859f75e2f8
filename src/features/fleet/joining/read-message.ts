import type { IncomingMessage } from 'node:http';
import { MAX_MESSAGE_BYTES } from './protocol.ts';

/** The JSON of a request or a response; undefined if it is none, or too large. */
export async function readMessage(message: IncomingMessage): Promise<unknown> {
  const chunks: Buffer[] = [];
  let size = 0;
  // A request that is too large is still answered.
  for await (const chunk of message.iterator({ destroyOnReturn: false })) {
    size += chunk.length;
    if (size > MAX_MESSAGE_BYTES) return undefined;
    chunks.push(chunk);
  }
  try {
    return JSON.parse(Buffer.concat(chunks).toString());
  } catch {
    return undefined;
  }
}
