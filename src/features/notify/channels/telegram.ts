import type { Destination, Means, Message } from '../channel.ts';
import { clip } from '../clip.ts';
import { textWithin } from '../message-text.ts';
import { joinUrl, post, refusal } from '../post.ts';

const MAX_TEXT = 4096;
const MAX_TITLE = 250;

/** No parse_mode, so nothing is markup. Telegram finds mentions, commands and links even so, but not inside `pre`. */
export async function sendTelegram(to: Destination<'telegram'>, message: Message, means: Means): Promise<void> {
  const title = clip(message.title, MAX_TITLE);
  const text = textWithin(message, MAX_TEXT - title.length - 1);
  const payload = {
    chat_id: to.chatId,
    text: `${title}\n${text}`,
    entities: [
      { type: 'bold', offset: 0, length: title.length },
      { type: 'pre', offset: title.length + 1, length: text.length },
    ],
    link_preview_options: { is_disabled: true },
  };
  const reply = await post(joinUrl(to.baseUrl, `/bot${to.token}/sendMessage`), JSON.stringify(payload), means);
  const { ok, description, parameters } = reply.json;
  if (reply.isOk && ok === true) return;
  const waitSeconds = Number((parameters as { retry_after?: unknown } | undefined)?.retry_after) || 0;
  throw refusal({ ...reply, waitMs: Math.max(reply.waitMs, waitSeconds * 1000) }, description);
}
