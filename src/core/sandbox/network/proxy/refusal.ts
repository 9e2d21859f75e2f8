import { messageOf } from '../../../../base/errors/causes.ts';

/** Why the proxy does not carry a request. Many programs show only the status line, so that has the whole message. */
export class ProxyRefusal extends Error {
  override readonly name = 'ProxyRefusal';
  readonly status: number;
  /** For the audit log, if the settings are the cause. */
  readonly reason: string | undefined;

  constructor(status: number, message: string, reason?: string) {
    super(message);
    this.status = status;
    this.reason = reason;
  }
}

/** A whole reply, after which the connection ends. */
export function replyTo(error: unknown): string {
  const status = error instanceof ProxyRefusal ? error.status : 502;
  const message = messageOf(error).replace(/[^ -~]/g, '?');
  const body = `agent-exec proxy: ${message}\n`;
  const headers = ['Content-Type: text/plain', `Content-Length: ${body.length}`, 'Connection: close'];
  return [`HTTP/1.1 ${status} ${message}`, ...headers, '', body].join('\r\n');
}
