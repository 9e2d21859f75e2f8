import type { Destination, Means, Message } from '../channel.ts';
import { clip } from '../clip.ts';
import { escapeMarkup } from '../escape-markup.ts';
import { textWithin } from '../message-text.ts';
import { post, refusal } from '../post.ts';

const MAX_HEADER = 150;
const MAX_SECTION = 3000;

/** Slack finds links and mentions in `text` and in mrkdwn, so an agent's words go only into a plain_text block. */
export async function sendSlack({ url }: Destination<'slack'>, message: Message, means: Means): Promise<void> {
  const payload = {
    text: escapeMarkup(message.title),
    mrkdwn: false,
    unfurl_links: false,
    unfurl_media: false,
    blocks: [
      { type: 'header', text: plainText(clip(message.title, MAX_HEADER, escapedLength)) },
      { type: 'section', text: plainText(textWithin(message, MAX_SECTION, escapedLength)) },
    ],
  };
  const reply = await post(url, JSON.stringify(payload), means);
  if (!reply.isOk) throw refusal(reply);
}

function plainText(text: string): object {
  return { type: 'plain_text', emoji: false, text: escapeMarkup(text) };
}

function escapedLength(text: string): number {
  return escapeMarkup(text).length;
}
