import type { Means, Message } from '../channel.ts';
import { escapeMarkup } from '../escape-markup.ts';
import { textWithin } from '../message-text.ts';

const MAX_TEXT = 1000;
const SESSION_VARIABLES = ['DBUS_SESSION_BUS_ADDRESS', 'DISPLAY', 'WAYLAND_DISPLAY'];
const APPLESCRIPT = ['on run argv', 'display notification (item 2 of argv) with title (item 1 of argv)', 'end run'];

export function sendDesktop(message: Message, means: Means): Promise<void> {
  return means.run({ args: desktopCommand(process.platform, message), env: { pass: SESSION_VARIABLES } });
}

/** The texts are arguments after `--`: neither options nor a part of a script. */
export function desktopCommand(platform: string, message: Pick<Message, 'title' | 'text' | 'output'>): string[] {
  const { title } = message;
  const body = textWithin(message, MAX_TEXT);
  if (platform === 'darwin') return ['osascript', ...APPLESCRIPT.flatMap((line) => ['-e', line]), '--', title, body];
  // notify-send expands backslash escapes in the body, where \074 would become a "<".
  return ['notify-send', '--app-name=agent-exec', '--', title, escapeMarkup(body).replaceAll('\\', '\\\\')];
}
