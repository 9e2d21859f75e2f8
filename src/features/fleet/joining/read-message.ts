import type { IncomingMessage } from 'node:http';
import { parseJson } from '../../../base/config/json-object.ts';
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
  return parseJson(Buffer.concat(chunks).toString());
}
