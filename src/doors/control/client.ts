import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { type ClientRequest, type IncomingMessage, request } from 'node:http';
import { connect, type Socket } from 'node:net';
import { pipeline } from 'node:stream';
import { json } from 'node:stream/consumers';
import type { ConfigPaths } from '../../base/config/paths.ts';
import { codeOf } from '../../base/errors/causes.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { withShortSocketPath } from '../../base/files/short-socket-path.ts';
import type { ServerStatus } from './status.ts';

const PATIENCE_MS = 10_000;
const NOBODY_THERE = ['ENOENT', 'ECONNREFUSED', 'ENOTSOCK', 'ECONNRESET', 'EPIPE'];

/** The server holds its socket but does not answer. */
export class ServerStuckError extends OperatorError {}

export interface ControlCall {
  method?: string;
  path: string;
  body?: unknown;
  /** Bytes to send in place of a JSON body. */
  upload?: AsyncIterable<Buffer>;
  headers?: Record<string, string>;
  /** How long it may stay silent. 0 is for ever. */
  patienceMs?: number;
}

/**
 * A request over the socket in the config folder; undefined if no server is there. Only the folder's owner can bind
 * or reach that socket, so each side knows the other without a secret.
 */
export async function openControl(paths: ConfigPaths, call: ControlCall): Promise<IncomingMessage | undefined> {
  if (!existsSync(paths.controlSocket)) return undefined;
  const { method = 'GET', path, headers, patienceMs = PATIENCE_MS } = call;
  try {
    return await withShortSocketPath(paths.controlSocket, async (socketPath) => {
      // With an agent, Node would first ask whether "localhost" is an IP address, which takes its regex 5 ms.
      const createConnection = (): Socket => connect(socketPath);
      const outgoing = request({ createConnection, method, path, headers }).setTimeout(patienceMs);
      outgoing.on('timeout', () => outgoing.destroy(new ServerStuckError('The server runs, but does not answer.')));
      sendBody(outgoing, call);
      const [response] = await once(outgoing, 'response');
      return response;
    });
  } catch (error) {
    if (NOBODY_THERE.includes(codeOf(error) ?? '')) return undefined;
    throw error;
  }
}

/** A failure shows in the wait for the response. */
export function sendBody(outgoing: ClientRequest, { body, upload }: ControlCall): void {
  outgoing.on('error', () => {});
  if (!upload) {
    // With a string, Node would write the headers as UTF-8 too, and garble those that are encoded already.
    outgoing.end(body === undefined ? undefined : Buffer.from(JSON.stringify(body)));
    return;
  }
  // A server that closed the connection at a refusal would break it before the refusal is read.
  outgoing.setHeader('Connection', 'keep-alive').setHeader('Content-Type', 'application/octet-stream');
  outgoing.once('response', (response) => response.once('end', () => outgoing.destroy()));
  pipeline(upload, outgoing, (error) => error && outgoing.destroy(error));
}

export async function askServer<Reply>(paths: ConfigPaths, call: ControlCall): Promise<Reply | undefined> {
  const response = await openControl(paths, call);
  if (!response) return undefined;
  const reply = (await json(response)) as Reply & { error?: string; hint?: string };
  if ((response.statusCode ?? 500) >= 400) throw new OperatorError(`${reply.error}. ${reply.hint}`);
  return reply;
}

export function fetchStatus(paths: ConfigPaths): Promise<ServerStatus | undefined> {
  return askServer(paths, { path: '/status' });
}
