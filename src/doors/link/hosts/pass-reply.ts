// A host's reply leaves under the hub's own name, which is also the console's. So only what is named here passes.

import type { IncomingMessage } from 'node:http';
import type { Response } from 'express';
import { CONTENT_TYPES } from '../../../features/guides/format.ts';
import { hasClosed, writeAndWait } from '../../http/back-pressure.ts';
import { OTHER_BYTES, UTF8_TEXT } from '../../http/routes/output-headers.ts';
import { hostLost } from './failures.ts';

const NEWLINE = 0x0a;
const NDJSON = 'application/x-ndjson';
const ENDING_HEADERS = ['x-exit-code', 'x-exit-codes', 'x-truncated'];
const HEADERS = [
  ...ENDING_HEADERS,
  ...['content-length', 'content-range', 'accept-ranges', 'etag', 'repr-digest', 'x-lines'],
  ...['x-offset', 'x-next-offset', 'x-job-state', 'retry-after', 'allow'],
];
const HEADER_VALUE = /^[ -~]{1,256}$/;
const ATTACHMENT = /^attachment; filename\*=UTF-8''[\w.%!~-]{0,1024}$/;
/** A browser shows these, and runs nothing in them. */
const INERT_TYPES = [
  ...[CONTENT_TYPES.json, CONTENT_TYPES.md, CONTENT_TYPES.sjs],
  ...[UTF8_TEXT, NDJSON, 'text/event-stream; charset=utf-8'],
];

interface Passage {
  host: string;
  /** The path under which the caller reaches the host. */
  prefix: string;
  isGuide: boolean;
}

export async function passReply(reply: IncomingMessage, response: Response, passage: Passage): Promise<void> {
  const type = safeType(reply.headers['content-type'], passage.isGuide);
  sendHead(reply, response, type, passage);
  let isInLine = false;
  try {
    for await (const chunk of reply) {
      isInLine = chunk.at(-1) !== NEWLINE;
      await writeAndWait(response, chunk);
    }
  } catch {
    if (hasClosed(response)) return;
    // Any other reply must be seen to break off.
    if (type !== NDJSON || reply.headers['content-length']) return void response.destroy();
    const lost = hostLost(passage.host, response.req.method).body;
    response.end(
      `${isInLine ? '\n' : ''}${JSON.stringify({ output: null, exitCode: null, status: 'error', ...lost })}\n`,
    );
    return;
  }
  response.addTrailers(pick(reply.trailers, ENDING_HEADERS));
  response.end();
}

function sendHead(reply: IncomingMessage, response: Response, type: string, { prefix, isGuide }: Passage): void {
  const { statusCode = 502, headers } = reply;
  const made = /\/api\/(jobs|nodes)\/\w{1,64}$/.exec(headers.location ?? '')?.[0];
  const disposition = headers['content-disposition'] ?? '';
  const isOpenEnded = !headers['content-length'] && response.req.method !== 'HEAD' && statusCode === 200;
  if (isGuide) response.vary('Accept');
  response.writeHead(statusCode, {
    ...pick(headers, HEADERS),
    'Content-Type': type,
    // `sandbox` gives a page an origin of its own, and no scripts or forms.
    'Content-Security-Policy': `${response.getHeader('Content-Security-Policy')};sandbox`,
    ...(made && { Location: prefix + made }),
    ...(ATTACHMENT.test(disposition) && { 'Content-Disposition': disposition }),
    ...(isOpenEnded && { 'X-Accel-Buffering': 'no' }),
    ...(isOpenEnded && headers.trailer && response.useChunkedEncodingByDefault && { Trailer: 'X-Exit-Code' }),
  });
  if (isOpenEnded) response.flushHeaders();
}

function safeType(sent: string | undefined = '', isGuide: boolean): string {
  if (INERT_TYPES.includes(sent) || (isGuide && sent === CONTENT_TYPES.html)) return sent;
  return sent.startsWith('text/') ? UTF8_TEXT : OTHER_BYTES;
}

function pick(fields: NodeJS.Dict<string | string[]>, names: readonly string[]): Record<string, string> {
  return Object.fromEntries(
    names.flatMap((name) => {
      const value = fields[name];
      return typeof value === 'string' && HEADER_VALUE.test(value) ? [[name, value]] : [];
    }),
  );
}
