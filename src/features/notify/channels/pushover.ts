import { DeliveryError, type Destination, type Means, type Message } from '../channel.ts';
import { clip } from '../clip.ts';
import { textWithin } from '../message-text.ts';
import { joinUrl, post, refusal } from '../post.ts';

const MAX_MESSAGE = 1024;
const MAX_TITLE = 250;
const LEAST_WAIT_MS = 5000;

/** Without `html`, nothing is markup. */
export async function sendPushover(to: Destination<'pushover'>, sent: Message, means: Means): Promise<void> {
  const form = new URLSearchParams({
    token: to.token,
    user: to.user,
    title: clip(sent.title, MAX_TITLE),
    message: textWithin(sent, MAX_MESSAGE),
  });
  const headers = { 'content-type': 'application/x-www-form-urlencoded' };
  const reply = await post(joinUrl(to.baseUrl, '/1/messages.json'), form.toString(), means, headers).catch(
    ({ message }: DeliveryError) => Promise.reject(new DeliveryError(message, { waitMs: LEAST_WAIT_MS })),
  );
  if (reply.isOk && reply.json.status === 1) return;
  // Pushover blocks senders that repeat a 4xx. Its 429 means that the month's quota is spent.
  const { message, waitMs } = refusal(reply, reply.json.errors);
  const isFinal = reply.status < 500;
  throw new DeliveryError(message, { isFinal, waitMs: isFinal ? waitMs : Math.max(waitMs, LEAST_WAIT_MS) });
}
