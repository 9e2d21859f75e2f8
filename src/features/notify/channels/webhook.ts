import { createHmac } from 'node:crypto';
import { type Destination, eventJson, type Means, type Message } from '../channel.ts';
import { post, refusal } from '../post.ts';

/** As Standard Webhooks says: the id stays across tries, and the timestamp is that of the try. */
export async function sendWebhook(
  { url, secret }: Destination<'webhook'>,
  message: Message,
  means: Means,
): Promise<void> {
  const body = eventJson(message);
  const timestamp = String(Math.floor(means.now() / 1000));
  const reply = await post(url, body, means, {
    'webhook-id': message.id,
    'webhook-timestamp': timestamp,
    ...(secret && { 'webhook-signature': sign(secret, `${message.id}.${timestamp}.${body}`) }),
  });
  if (!reply.isOk) throw refusal(reply);
}

function sign(secret: string, content: string): string {
  const key = Buffer.from(secret.replace(/^whsec_/, ''), 'base64');
  return `v1,${createHmac('sha256', key).update(content).digest('base64')}`;
}
