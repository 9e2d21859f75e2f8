// A plain HTTP request is written anew for the host that was checked. One address often serves many sites, and
// nothing that the command sends may choose another of them.

import { type IncomingMessage, request, type ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { pipeline } from 'node:stream';
import { canonicalHost, formatHost, type Target } from '../host-pattern.ts';
import { ProxyRefusal } from './refusal.ts';

export const HTTP_PORT = 80;
const HOP_HEADERS = /^(connection|keep-alive|proxy-.*|te|trailer|transfer-encoding|upgrade)$/i;
const OWN_HEADERS = /^(host|x-forwarded-host|forwarded|expect)$/i;

export interface PlainRequest {
  target: Target;
  path: string;
}

/** Reads `host:port`. Only a URL may leave the port out. */
export function readTarget(authority: string, usualPort?: number): Target {
  const [, written = '', portText] = /^(\[.*\]|[^:]*)(?::(\d{1,5}))?$/.exec(authority) ?? [];
  const host = canonicalHost(written);
  const port = portText === undefined ? usualPort : Number(portText);
  if (host !== undefined && port && port <= 65_535) return { host, port };
  throw new ProxyRefusal(400, 'that is no host and port; send one such as example.com:443');
}

/** `tunnel` is where the connection leads, if the request came through one. */
export function readPlainRequest({ url = '', headers }: IncomingMessage, tunnel: Target | undefined): PlainRequest {
  if (!/^chunked$/i.test(headers['transfer-encoding'] ?? 'chunked')) {
    throw new ProxyRefusal(400, 'the only Transfer-Encoding that this proxy takes is chunked');
  }
  if (tunnel && url.startsWith('/')) return { target: tunnel, path: url };
  const [, authority, rest = ''] = /^http:\/\/(?:[^/?#]*@)?([^/?#]*)([^#]*)/i.exec(url) ?? [];
  if (authority === undefined) {
    throw new ProxyRefusal(400, 'this is a proxy; send it a whole http:// URL, or CONNECT for https://');
  }
  return { target: readTarget(authority, HTTP_PORT), path: rest.startsWith('/') ? rest : `/${rest}` };
}

/** Rejects if no answer has begun. One that breaks off later breaks the command's connection too. */
export function relay(
  { target, path }: PlainRequest,
  upstream: Socket,
  incoming: IncomingMessage,
  outgoing: ServerResponse,
): Promise<void> {
  const host = formatHost({ ...target, port: target.port === HTTP_PORT ? undefined : target.port });
  // Unless the body keeps its framing, the host would read it as a second request.
  const framing = incoming.headers['transfer-encoding'] ? ['Transfer-Encoding', 'chunked'] : [];
  const kept = without(incoming.rawHeaders, HOP_HEADERS, OWN_HEADERS);
  const headers = ['Host', host, ...kept, ...framing, 'Connection', 'close'];
  return new Promise((resolve, reject) => {
    const fail = (): void => reject(new ProxyRefusal(502, `${formatHost(target)} gave no valid HTTP answer`));
    const sent = request({ method: incoming.method, path, headers, createConnection: () => upstream });
    sent.on('error', fail).on('close', fail);
    sent.on('response', (answer) => {
      const { statusCode = 502, statusMessage, rawHeaders } = answer;
      try {
        outgoing.writeHead(statusCode, statusMessage, [...without(rawHeaders, HOP_HEADERS), 'Connection', 'close']);
      } catch {
        return fail();
      }
      outgoing.flushHeaders();
      pipeline(answer, outgoing, () => {});
      resolve();
    });
    incoming.pipe(sent);
  });
}

/** Raw headers are names and values by turns. */
function without(raw: readonly string[], ...names: RegExp[]): string[] {
  return raw.filter((_, index) => !names.some((name) => name.test(raw[index - (index % 2)] ?? '')));
}
