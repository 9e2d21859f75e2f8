import { once } from 'node:events';
import { type IncomingMessage, request as plainRequest } from 'node:http';
import { request as secureRequest } from 'node:https';
import { text } from 'node:stream/consumers';
import { PinnedAgent } from '../../../base/certificates/pinned.ts';
import { parseJson } from '../../../base/config/json-object.ts';
import { codeOf, messageOf } from '../../../base/errors/causes.ts';
import { explainCertificate } from '../../../base/errors/certificate.ts';
import { OperatorError } from '../../../base/errors/operator-error.ts';
import { hintForMcp } from '../hints.ts';
import { type Message, messagesIn } from '../json-rpc.ts';
import { linesOf } from './lines.ts';
import type { Target } from './target.ts';

export const BROKE_OFF =
  'The connection to agent-exec broke off before its answer. A command may have started: job_status without an id lists your jobs.';

interface Outgoing {
  body: Buffer;
  headers: Record<string, string>;
  signal: AbortSignal;
}

/** One POST, and the messages that answer it. It is never repeated, and follows no redirect. */
export async function* exchange(target: Target, outgoing: Outgoing): AsyncGenerator<Message> {
  const response = await post(target, outgoing);
  try {
    if (response.statusCode === 200 && response.headers['content-type']?.startsWith('text/event-stream')) {
      for await (const data of eventsOf(response)) yield* protocolMessages(parseJson(data));
      return;
    }
    const body = parseJson(await text(response));
    const messages = protocolMessages(body);
    if (messages.length === 0 && response.statusCode !== 202) throw new OperatorError(explain(target, response, body));
    yield* messages;
  } catch (error) {
    throw error instanceof OperatorError ? error : new OperatorError(BROKE_OFF);
  }
}

async function post({ url, pin, key }: Target, { body, headers, signal }: Outgoing): Promise<IncomingMessage> {
  const isSecure = url.protocol === 'https:';
  const request = (isSecure ? secureRequest : plainRequest)(url, {
    method: 'POST',
    headers: {
      ...headers,
      Authorization: `Bearer ${key}`,
      Accept: 'application/json, text/event-stream',
      'Content-Type': 'application/json',
    },
    // A connection of its own: on a kept one, a restart would look like a call that broke off.
    agent: pin ? new PinnedAgent(pin) : false,
    signal,
  });
  let hasConnected = false;
  request.on('socket', (socket) => {
    // A pinned socket comes with its handshake done.
    hasConnected = pin !== undefined;
    socket.once(isSecure ? 'secureConnect' : 'connect', () => {
      hasConnected = true;
    });
  });
  request.on('error', () => {}).end(body);
  try {
    const [response] = await once(request, 'response');
    return response;
  } catch (error) {
    if (hasConnected) throw new OperatorError(BROKE_OFF);
    const certificateFault = explainCertificate(error);
    if (certificateFault)
      throw new OperatorError(`Cannot reach ${url}, so nothing ran. Tell the user: ${certificateFault}`);
    const cause = codeOf(error) ?? messageOf(error);
    throw new OperatorError(
      `Cannot reach ${url} (${cause}), so nothing ran. Ask the user to check the address, and that agent-exec runs there.`,
    );
  }
}

async function* eventsOf(response: IncomingMessage): AsyncGenerator<string> {
  let data: string[] = [];
  for await (const bytes of linesOf(response)) {
    const line = bytes.toString().replace(/\r$/, '');
    if (line.startsWith('data:')) data.push(line.slice('data:'.length));
    if (line !== '') continue;
    yield data.join('\n');
    data = [];
  }
}

function protocolMessages(body: unknown): Message[] {
  return messagesIn(body).filter(({ jsonrpc }) => jsonrpc === '2.0');
}

/** For an answer that is not JSON-RPC: the door's own refusal, or another program's page. */
function explain({ url, keyAdvice }: Target, { statusCode = 0, headers }: IncomingMessage, body: unknown): string {
  if (statusCode === 401) return `agent-exec refused the key: it is wrong, expired or revoked. ${keyAdvice}`;
  if (statusCode >= 300 && statusCode < 400) {
    return `${url} redirects to ${headers.location}, and the key is not sent on. If that is your server, give it as --url.`;
  }
  const { error, hint } = (body ?? {}) as { error?: unknown; hint?: unknown };
  if (typeof error === 'string' && typeof hint === 'string') return `${error}. ${hintForMcp(hint)}`;
  return `${url} answers HTTP ${statusCode}, and not in MCP. Ask the user to check that agent-exec runs at this address.`;
}
