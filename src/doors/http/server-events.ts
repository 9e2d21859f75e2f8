import type { ServerResponse } from 'node:http';
import { closeSignal, hasClosed, writeAndWait } from './back-pressure.ts';

/** Often enough for proxies that drop a silent connection. */
const HEARTBEAT_MS = 15_000;

type SendEvent = (event: string, data: unknown, id?: string) => Promise<void> | undefined;

/** Turns the response into a stream of server-sent events. Data is JSON, so no text can break the framing. */
export function openEventStream(response: ServerResponse): SendEvent {
  response.writeHead(200, { 'Content-Type': 'text/event-stream; charset=utf-8', 'X-Accel-Buffering': 'no' });
  response.flushHeaders();
  const heartbeat = setInterval(() => response.writableNeedDrain || writeAndWait(response, ':\n\n'), HEARTBEAT_MS);
  if (hasClosed(response)) clearInterval(heartbeat);
  closeSignal(response).addEventListener('abort', () => clearInterval(heartbeat));
  return (event, data, id) =>
    writeAndWait(
      response,
      `${id === undefined ? '' : `id: ${id}\n`}event: ${event}\ndata: ${JSON.stringify(data)}\n\n`,
    );
}
