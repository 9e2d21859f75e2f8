import type { Destination, Means, Message } from '../channel.ts';
import { clip } from '../clip.ts';
import { textWithin } from '../message-text.ts';
import { joinUrl, post, refusal } from '../post.ts';

// From 4096 bytes on a message becomes an attachment, and the JSON, where a byte may take two, must stay within 8192.
const MAX_MESSAGE_BYTES = 3500;
const MAX_TITLE_BYTES = 250;
const [DEFAULT_PRIORITY, HIGH_PRIORITY] = [3, 4];

/** As JSON, since ntfy takes orders (actions, mail, calls) from headers. */
export async function sendNtfy(to: Destination<'ntfy'>, message: Message, means: Means): Promise<void> {
  const payload = {
    topic: to.topic,
    title: clip(message.title, MAX_TITLE_BYTES, Buffer.byteLength),
    message: textWithin(message, MAX_MESSAGE_BYTES, Buffer.byteLength),
    priority: message.type === 'approval.requested' ? HIGH_PRIORITY : DEFAULT_PRIORITY,
  };
  const headers = to.token ? { authorization: `Bearer ${to.token}` } : undefined;
  const reply = await post(joinUrl(to.baseUrl, '/'), JSON.stringify(payload), means, headers);
  if (!reply.isOk) throw refusal(reply, reply.json.error);
}
