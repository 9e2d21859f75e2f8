// Each error gives our own words and the next step first. What the server said comes after a colon.

import { codeOf } from '../../../base/errors/causes.ts';
import { DeliveryError, type Destination } from '../channel.ts';
import { isThisMachine } from '../email-settings.ts';

/** What nodemailer adds to an error. */
interface SmtpError extends Error {
  code?: string | undefined;
  command?: string | undefined;
  response?: string | undefined;
  responseCode?: number | undefined;
  recipient?: string | undefined;
}

const LOGIN_REQUIRED = 530;

export function unreachable(error: unknown, host: string, port: number): DeliveryError {
  const advice = isThisMachine(host) ? 'start one, or name another in "host" and "port"' : 'check "host" and "port"';
  return new DeliveryError(`no mail server answers at ${host}, port ${port} (${codeOf(error)}); ${advice}`);
}

/** A 5xx reply is final. A 4xx reply may pass, and so may a fault of the network. */
export function smtpFailure(error: SmtpError, to: Destination<'email'>): DeliveryError {
  const said = withoutPassword(error.response ?? error.message, to).replace(/\s+/g, ' ');
  return new DeliveryError(`${explain(error)}: ${said.trim()}`, { isFinal: (error.responseCode ?? 0) >= 500 });
}

/** It is final, since each further try would reach the others again. */
export function partlyRefused(errors: readonly SmtpError[]): DeliveryError {
  const refused = errors.map(({ recipient }) => recipient).join(', ');
  const text = `the mail server refused ${refused}, and took the mail for the others; check "to"`;
  return new DeliveryError(`${text}: ${errors[0]?.response}`, { isFinal: true });
}

function explain({ code, command, message, responseCode }: SmtpError): string {
  if (responseCode === undefined) return explainBreak(message);
  if (command === 'STARTTLS')
    return 'the mail server offers no STARTTLS, so nothing was sent; give a "port" that has TLS, such as 587 or 465';
  if (responseCode < 500) return 'the mail server cannot take the mail for now';
  if (code === 'EAUTH') return 'the mail server refused the login; check "user" and "password"';
  if (responseCode === LOGIN_REQUIRED)
    return 'the mail server wants a login or TLS; check "user", "password" and "tls"';
  if (command === 'MAIL FROM') return 'the mail server refused the sender; set "from" to an address that it accepts';
  if (command === 'RCPT TO') return 'the mail server refused the recipients; check "to", "from" and the login';
  return 'the mail server refused the mail';
}

function explainBreak(message: string): string {
  if (/wrong version number|packet length too long/i.test(message))
    return 'that port does not begin with TLS; set "tls" to "starttls", or change "port"';
  if (/altnames|cert's CN/.test(message))
    return `the mail server's certificate is for another name; give that name as "host"`;
  if (/certificate (has expired|is not yet valid)/.test(message))
    return "the mail server's certificate is not valid today; renew it, or set this machine's clock";
  if (/certificate/.test(message))
    return `the mail server's certificate is not trusted; name its authority's file in "caFile"`;
  return 'the talk with the mail server broke off; check "host", "port" and "tls"';
}

/** A server may quote the login, which travels in base64. */
function withoutPassword(text: string, { user, password }: Destination<'email'>): string {
  if (password === undefined) return text;
  const encoded = [`\0${user}\0${password}`, password].map((form) => Buffer.from(form).toString('base64'));
  return [...encoded, password].reduce((rest, form) => rest.replaceAll(form, '[secret]'), text);
}
