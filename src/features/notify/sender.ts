import { hostname } from 'node:os';
import { ownValue } from '../../base/config/json-object.ts';
import { formatDuration } from '../../base/config/units.ts';
import { messageOf } from '../../base/errors/causes.ts';
import type { FileAccess } from '../../base/log/rotating-file.ts';
import { visible } from '../../base/log/visible.ts';
import { maskText } from '../../core/audit/mask.ts';
import { newId } from '../../core/gate/request.ts';
import { DeliveryError, type Destination, type Means, type Message } from './channel.ts';
import { sendCommand } from './channels/command.ts';
import { sendDesktop } from './channels/desktop.ts';
import { sendEmail } from './channels/email.ts';
import { sendFile } from './channels/file.ts';
import { sendNtfy } from './channels/ntfy.ts';
import { sendPushover } from './channels/pushover.ts';
import { sendSlack } from './channels/slack.ts';
import { sendTelegram } from './channels/telegram.ts';
import { sendWebhook } from './channels/webhook.ts';
import { clip } from './clip.ts';
import type { Clock } from './clock.ts';
import { type ProgramParts, runProgram } from './run-program.ts';
import type { Notifier } from './settings.ts';

const MAX_ERROR = 300;

export interface SenderParts extends ProgramParts {
  clock: Clock;
  fileAccess: FileAccess;
}

export type TestOutcome = { ok: true } | { ok: false; error: string };

/** One try. Resolves to what went wrong, in words that hold no secret, or to undefined. */
export async function send(
  parts: SenderParts,
  id: string,
  notifier: Notifier,
  message: Message,
  stopping?: AbortSignal,
): Promise<DeliveryError | undefined> {
  const { context, secrets, keyring, clock } = parts;
  const hideSecrets = secrets.redactor();
  const controller = new AbortController();
  const { signal } = controller;
  const timer = setTimeout(() => controller.abort('timeout'), notifier.timeoutMs);
  const stop = (): void => controller.abort('shutdown');
  stopping?.addEventListener('abort', stop);
  try {
    await sendTo(secrets.reveal(notifier), message, {
      signal,
      now: () => clock.now(),
      paths: context.paths,
      variables: secrets.readVariables(),
      fileAccess: parts.fileAccess,
      run: (program) => runProgram(parts, id, program, signal),
    });
    return undefined;
  } catch (error) {
    const isLate = signal.reason === 'timeout';
    const cause = isLate ? `no answer within ${formatDuration(notifier.timeoutMs)}` : messageOf(error);
    const text = clip(visible(maskText(keyring.redact(hideSecrets(cause)))), MAX_ERROR);
    const { isFinal = false, waitMs = 0 } = error instanceof DeliveryError ? error : {};
    return new DeliveryError(text, { isFinal: isFinal && !isLate, waitMs });
  } finally {
    clearTimeout(timer);
    stopping?.removeEventListener('abort', stop);
  }
}

/** One try, past the queue. */
export async function sendTest(parts: SenderParts, id: string, stopping?: AbortSignal): Promise<TestOutcome> {
  const notifier = ownValue(parts.settings.refresh().settings.notifiers, id);
  if (!notifier) return { ok: false, error: 'it is not in the last valid settings' };
  const message: Message = {
    id: `msg_${newId()}`,
    type: 'notify.test',
    timestamp: new Date(parts.clock.now()).toISOString(),
    data: { notifier: id, host: hostname() },
    title: `A test from agent-exec on ${hostname()}`,
    text: `The notifier "${id}" works.`,
    count: 1,
  };
  const failure = await send(parts, id, notifier, message, stopping);
  return failure ? { ok: false, error: failure.message } : { ok: true };
}

function sendTo(to: Destination, message: Message, means: Means): Promise<void> {
  switch (to.type) {
    case 'webhook':
      return sendWebhook(to, message, means);
    case 'slack':
      return sendSlack(to, message, means);
    case 'ntfy':
      return sendNtfy(to, message, means);
    case 'telegram':
      return sendTelegram(to, message, means);
    case 'pushover':
      return sendPushover(to, message, means);
    case 'email':
      return sendEmail(to, message, means);
    case 'desktop':
      return sendDesktop(message, means);
    case 'command':
      return sendCommand(to, message, means);
    case 'file':
      return sendFile(to, message, means);
  }
}
