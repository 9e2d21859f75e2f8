import { isIP } from 'node:net';
import * as z from 'zod';
import { listOf, wholeNumber } from '../../base/config/value-schemas.ts';
import { plainAddress } from '../../base/system/addresses.ts';

export const MAX_RECIPIENTS = 50;
const PORTS = { local: 25, implicit: 465, starttls: 587 };

/** Nothing in it can end a header or an SMTP command, or name a second mailbox. */
const MAILBOX = /^[\w.+%='-]{1,64}@[A-Za-z\d][A-Za-z\d.-]{0,252}$/;
const mailbox = z.string().regex(MAILBOX, 'expected one plain address, such as ops@example.com or root@localhost');

export const EMAIL_KEYS = {
  to: listOf(mailbox)
    .refine(({ length }) => length > 0 && length <= MAX_RECIPIENTS, `expected 1 to ${MAX_RECIPIENTS} addresses`)
    .describe('Who gets the mail.'),
  from: mailbox.optional().describe('Default: "user" if that is an address, or else agent-exec@<this machine>.'),
  host: z
    .string()
    .refine(
      (host) => isIP(host) > 0 || /^\w[\w.-]{0,252}$/.test(host),
      'expected only a name or an address, such as smtp.example.com; the port goes in "port"',
    )
    .default('localhost')
    .describe('The SMTP server.'),
  port: wholeNumber(1, 65_535).optional().describe('Default: 25 on this machine, and 587 on another.'),
  tls: z
    .enum(['starttls', 'implicit', 'none'])
    .optional()
    .describe('Default: "implicit" on port 465, or else "starttls". A server on this machine needs neither.'),
  caFile: z
    .string()
    .regex(/^[^\0]+$/, 'expected the path of a file')
    .optional()
    .describe("A PEM file with the authority that signed the server's certificate."),
};

type MailServer = Omit<z.output<z.ZodObject<typeof EMAIL_KEYS>>, 'to' | 'from'>;

export interface MailRoute {
  port: number;
  tls: 'starttls' | 'implicit' | 'none';
  /** TLS is required, and the certificate is verified. Only a server on this machine may do with less. */
  isStrict: boolean;
}

export function mailRouteOf({ host, port, tls, caFile }: MailServer): MailRoute {
  const isLocal = isThisMachine(host);
  // Debian's Postfix and Exim come with a certificate that nobody has signed, or with none.
  const isLenient = isLocal && (tls === 'none' || (tls === undefined && caFile === undefined));
  return {
    port: port ?? (tls === 'implicit' ? PORTS.implicit : isLocal ? PORTS.local : PORTS.starttls),
    tls: tls ?? (port === PORTS.implicit ? 'implicit' : 'starttls'),
    isStrict: !isLenient,
  };
}

export function checkEmail(email: MailServer & { user?: unknown; password?: unknown }, context: z.RefinementCtx): void {
  const refuse = (key: string, message: string): void => context.addIssue({ code: 'custom', path: [key], message });
  if ((email.user === undefined) !== (email.password === undefined))
    refuse(email.user === undefined ? 'password' : 'user', '"user" and "password" go together; give both or neither');
  if (email.tls !== 'none') return;
  if (!isThisMachine(email.host))
    refuse('tls', 'only a server on localhost may go without TLS; remove "tls", or relay through a local mail server');
  else if (email.caFile !== undefined) refuse('caFile', 'it has no use with "tls": "none"; remove one of the two');
}

export function isMailbox(text: string): boolean {
  return MAILBOX.test(text);
}

export function isThisMachine(host: string): boolean {
  return host.toLowerCase() === 'localhost' || /^(127\.|::1$)/.test(plainAddress(host) ?? '');
}
