// The two ways on which a POST can travel. Neither follows a redirect, and neither keeps its connection.
import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { unescape as decodePercents } from 'node:querystring';
import type { Readable } from 'node:stream';

const MAX_REPLY_BYTES = 64 * 1024;

export interface Outgoing {
  url: URL;
  headers: Record<string, string>;
  body: string;
  signal: AbortSignal;
}

export interface Incoming {
  status: number;
  retryAfter: string | undefined;
  text: string;
}

export async function postDirectly({ url, headers, body, signal }: Outgoing): Promise<Incoming> {
  const { request } = await (url.protocol === 'https:' ? import('node:https') : import('node:http'));
  const outgoing = request(url, { method: 'POST', headers, agent: false, signal });
  outgoing.on('error', () => {}).end(body);
  const [response] = (await once(outgoing, 'response')) as [IncomingMessage];
  const text = await readStart(response);
  return { status: response.statusCode ?? 0, retryAfter: response.headers['retry-after'], text };
}

export async function postThrough(proxy: URL, { url, headers, body, signal }: Outgoing): Promise<Incoming> {
  const { ProxyAgent, request } = await import('undici');
  signal.throwIfAborted();
  const dispatcher = new ProxyAgent({
    uri: `${proxy.protocol}//${proxy.host}`,
    // Many proxies tunnel to port 443 only, so plain HTTP is handed to them as it is.
    proxyTunnel: false,
    ...(proxy.protocol === 'socks5:' ? loginOf(proxy) : { token: basicAuthorization(proxy) }),
  });
  // undici heeds the signal only once it is connected.
  const hangUp = (): void => void dispatcher.destroy().catch(() => {});
  signal.addEventListener('abort', hangUp);
  try {
    const allHeaders = { authorization: basicAuthorization(url), ...headers };
    const response = await request(url, { method: 'POST', headers: allHeaders, body, signal, dispatcher });
    const text = await readStart(response.body);
    return { status: response.statusCode, retryAfter: response.headers['retry-after']?.toString(), text };
  } finally {
    signal.removeEventListener('abort', hangUp);
    hangUp();
  }
}

function loginOf({ username, password }: URL): { username: string; password: string } {
  return { username: decodePercents(username), password: decodePercents(password) };
}

function basicAuthorization(url: URL): string | undefined {
  const { username, password } = loginOf(url);
  return username || password ? `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}` : undefined;
}

async function readStart(body: Readable): Promise<string> {
  let bytes = Buffer.alloc(0);
  try {
    for await (const chunk of body) {
      bytes = Buffer.concat([bytes, chunk]);
      if (bytes.length >= MAX_REPLY_BYTES) break;
    }
  } catch {
    // The status has come, and a message that was accepted must not be sent again.
  }
  return bytes.toString();
}
