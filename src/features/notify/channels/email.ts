// Invariant: nothing is sent without verified TLS, unless the socket's other end is on this machine.

import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { hostname } from 'node:os';
import type { SendMailOptions } from 'nodemailer';
import { configuredFile } from '../../../base/config/paths.ts';
import { readAuthorities } from '../authorities.ts';
import { DeliveryError, type Destination, type Means, type Message } from '../channel.ts';
import { isMailbox, isThisMachine, mailRouteOf } from '../email-settings.ts';
import { textWithin } from '../message-text.ts';
import { partlyRefused, smtpFailure, unreachable } from './email-errors.ts';

const MAX_TEXT = 32_000;

export async function sendEmail(to: Destination<'email'>, message: Message, means: Means): Promise<void> {
  const { host, user, password } = to;
  const { port, tls, isStrict } = mailRouteOf(to);
  const ca = trustedAuthorities(to, means);
  const { createTransport } = await import('nodemailer');
  const connection = await openSocket(host, port, means.signal);
  try {
    const mustVerify = isStrict || !isThisMachine(connection.remoteAddress ?? '');
    const transport = createTransport({
      connection,
      host,
      port,
      secure: tls === 'implicit',
      requireTLS: mustVerify,
      ignoreTLS: !mustVerify && tls === 'none',
      opportunisticTLS: !mustVerify,
      tls: { ca, rejectUnauthorized: mustVerify },
      auth: user === undefined ? undefined : { user, pass: password },
      // The notifier's own time limit ends the try, through the signal.
      connectionTimeout: 2 * to.timeoutMs,
      greetingTimeout: 2 * to.timeoutMs,
      disableFileAccess: true,
      disableUrlAccess: true,
    });
    const { rejectedErrors = [] } = await transport.sendMail(mailOf(to, message)).catch((error: Error) => {
      throw smtpFailure(error, to);
    });
    if (rejectedErrors.length > 0) throw partlyRefused(rejectedErrors);
  } finally {
    connection.destroy();
  }
}

/** We open it, since nodemailer can neither be stopped nor tell whom it has reached. The signal destroys it. */
async function openSocket(host: string, port: number, signal: AbortSignal): Promise<Socket> {
  try {
    signal.throwIfAborted();
    // The listener is for an error that comes while nodemailer does not listen.
    const socket = connect({ host, port, signal }).on('error', () => {});
    await once(socket, 'connect');
    return socket;
  } catch (error) {
    throw unreachable(error, host, port);
  }
}

function trustedAuthorities({ caFile }: Destination<'email'>, { paths, fileAccess }: Means): string[] | undefined {
  if (caFile === undefined) return undefined;
  const file = configuredFile(paths, caFile);
  if (!fileAccess.isExposed(file)) return readAuthorities(file);
  const advice = 'move it out of the folders that commands may write, and change "caFile"';
  throw new DeliveryError(`a sandboxed command could replace ${file}; ${advice}`, { isFinal: true });
}

/** Plain text alone. Of all the headers only the subject tells of the event, and a title is one line. */
function mailOf({ to, from, user }: Destination<'email'>, message: Message): SendMailOptions {
  const domain = hostname().replace(/[^A-Za-z\d.-]/g, '') || 'localhost';
  return {
    from: { name: 'agent-exec', address: from ?? (user && isMailbox(user) ? user : `agent-exec@${domain}`) },
    to: to.map((address) => ({ name: '', address })),
    subject: message.title,
    text: `${textWithin(message, MAX_TEXT)}\n`,
    messageId: `<${message.id}@${domain}>`,
    date: new Date(message.timestamp),
    // RFC 3834: no holiday reply answers it.
    headers: { 'Auto-Submitted': 'auto-generated' },
  };
}
