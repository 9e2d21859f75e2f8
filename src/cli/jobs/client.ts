import type { IncomingMessage } from 'node:http';
import { parseObject } from '../../base/config/json-object.ts';
import type { ControlCall } from '../../doors/control/client.ts';
import type { JobView } from '../../features/jobs/view.ts';
import type { CliContext } from '../context.ts';
import { ClientError, unreachable, usageError } from './client-error.ts';
import { localTransport, remoteTransport, type Transport } from './transport.ts';

/** Longer than the longest wait that the server grants. */
const PATIENCE_MS = 70_000;
const PROXY_FAULTS = [502, 503, 504];

type Query = Record<string, string | number | readonly string[] | undefined>;

/** The HTTP API of this machine's server, or of the one at `url`. Every failure is a `ClientError`. */
export class ApiClient {
  readonly isLocal: boolean;
  readonly #send: Transport;

  constructor(context: CliContext, url: string | undefined) {
    this.isLocal = url === undefined;
    this.#send = url === undefined ? localTransport(context) : remoteTransport(context, url);
  }

  /** A successful response, still unread. */
  async open(call: ControlCall): Promise<IncomingMessage> {
    const response = await this.#send({ patienceMs: PATIENCE_MS, ...call });
    const status = response.statusCode ?? 0;
    if (status < 300) return response;
    const { error, code, ...details } = parseObject(await readText(response)) ?? {};
    if (typeof error === 'string' && typeof code === 'string')
      throw new ClientError(code, error, { ...details, status });
    if (PROXY_FAULTS.includes(status)) throw unreachable(`The server's proxy answered ${status}. Try again later.`);
    const { location } = response.headers;
    throw unexpected(location ? `a redirect to ${location}, which is not followed` : `status ${status}`);
  }

  /** A JSON reply. One that lacks `field` comes from some other kind of server. */
  async ask<Reply>(call: ControlCall, field: keyof Reply & string): Promise<Reply> {
    const reply = parseObject(await readText(await this.open(call)));
    if (!reply || !(field in reply)) throw unexpected('something that agent-exec does not send');
    return reply as Reply;
  }

  job(call: ControlCall): Promise<JobView> {
    return this.ask<JobView>(call, 'finishedAt');
  }

  list(query: Query): Promise<{ jobs: JobView[]; next: string | null }> {
    return this.ask({ path: withQuery('/api/jobs', query) }, 'jobs');
  }
}

export function jobPath(id: string, action = '', query: Query = {}): string {
  if (!/^\w+$/.test(id)) throw usageError(`"${id}" is not a job's id. An id has only letters and digits.`);
  return withQuery(`/api/jobs/${id}${action}`, query);
}

export function withQuery(path: string, query: Query): string {
  const search = new URLSearchParams();
  for (const [name, values = []] of Object.entries(query)) {
    for (const value of [values].flat()) search.append(name, String(value));
  }
  return search.size ? `${path}?${search}` : path;
}

/** The body in pieces, split only between characters. */
export async function* textOf(response: IncomingMessage): AsyncGenerator<string> {
  try {
    yield* response.setEncoding('utf8');
  } catch {
    throw unreachable('The connection broke in the middle of the reply. Try again.');
  }
}

export async function readText(response: IncomingMessage): Promise<string> {
  let text = '';
  for await (const piece of textOf(response)) text += piece;
  return text;
}

function unexpected(what: string): ClientError {
  return new ClientError('unexpected_reply', `The server answered with ${what}. Check --url.`);
}
