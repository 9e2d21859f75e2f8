import { isUtf8 } from 'node:buffer';
import { basename } from 'node:path';
import type { Request, Response } from 'express';
import { fileError, quoted } from '../../../../features/files/errors.ts';
import { CHUNK_BYTES, type OpenFile, type Span } from '../../../../features/files/open-file.ts';
import { lineRange } from '../../../../features/files/schemas.ts';
import { listsVersion, requireEtag } from '../../../../features/files/versions.ts';
import { closeSignal, hasClosed, onClose } from '../../back-pressure.ts';
import { OTHER_BYTES, UTF8_TEXT } from '../output-headers.ts';

interface Download {
  file: OpenFile;
  path: string;
  lines: string | undefined;
  /** Its SHA-256, if that is to be had. */
  digestOf(isForARange: boolean, signal: AbortSignal): Promise<string | undefined>;
  /** It is never called text. */
  isOpaque?: boolean;
}

interface Part extends Span {
  status: number;
  headers: Record<string, string>;
}

export async function sendFile(request: Request, response: Response, download: Download): Promise<void> {
  const { file, path, lines } = download;
  requireEtag(path, file.etag, { ifMatch: request.get('If-Match') });
  if (listsVersion(request.get('If-None-Match') ?? '', file.etag)) {
    response.writeHead(304, { ETag: file.etag }).end();
    return;
  }
  const signal = closeSignal(response);
  const part = await (lines === undefined ? chooseBytes(request, download, signal) : chooseLines(file, lines, signal));
  // Only what has been seen whole is called text.
  const small = part.to - part.from <= CHUNK_BYTES ? await file.read(part) : undefined;
  response.writeHead(part.status, {
    ...part.headers,
    ETag: file.etag,
    'Content-Length': part.to - part.from,
    'Content-Type': !download.isOpaque && small && isUtf8(small) && !small.includes(0) ? UTF8_TEXT : OTHER_BYTES,
    'Content-Disposition': `attachment; filename*=UTF-8''${escapedName(path)}`,
    'Content-Security-Policy': "default-src 'none'; frame-ancestors 'none'; sandbox",
  });
  if (!small && request.method !== 'HEAD') {
    for await (const chunk of file.chunks(part)) {
      if (hasClosed(response)) return;
      await sendChunk(response, chunk);
    }
  }
  response.end(small);
}

async function chooseLines(file: OpenFile, lines: string, signal: AbortSignal): Promise<Part> {
  const range = lineRange(lines);
  const { from, to, last } = await file.findLines(range, signal);
  return { from, to, status: 200, headers: { 'X-Lines': `${Math.min(range.first, last)}-${last}` } };
}

async function chooseBytes(request: Request, { file, path, digestOf }: Download, signal: AbortSignal): Promise<Part> {
  const range = rangeOf(request, file, path);
  const sha256 = await digestOf(range !== undefined, signal);
  const headers = {
    'Accept-Ranges': 'bytes',
    ...(sha256 && { 'Repr-Digest': `sha-256=:${Buffer.from(sha256, 'hex').toString('base64')}:` }),
    ...(range && { 'Content-Range': `bytes ${range.from}-${range.to - 1}/${file.size}` }),
  };
  return { ...(range ?? file.whole), status: range ? 206 : 200, headers };
}

/** HTTP lets a server answer any other kind of Range, such as several at once, with the whole file. */
function rangeOf(request: Request, { size, etag }: OpenFile, path: string): Span | undefined {
  const [, first = '', last = ''] = /^bytes=(\d*)-(\d*)$/i.exec(request.get('Range') ?? '') ?? [];
  if (first + last === '' || (request.get('If-Range') ?? etag) !== etag) return undefined;
  if (first === '' && size === 0) return undefined;
  const from = first === '' ? Math.max(0, size - Number(last)) : Number(first);
  const to = first === '' || last === '' ? size : Math.min(size, Number(last) + 1);
  if (from < to) return { from, to };
  const hint = size > 0 ? `Send a Range within bytes=0-${size - 1}, or none.` : 'Send no Range.';
  throw fileError(416, 'range_not_satisfiable', `${quoted(path)} has ${size} bytes`, hint, {
    headers: { 'Content-Range': `bytes */${size}` },
  });
}

/** Settles once the system has the bytes, since their buffer is then filled again. */
function sendChunk(response: Response, chunk: Buffer): Promise<void> {
  return new Promise((resolve) => {
    const forget = onClose(response, resolve);
    response.write(chunk, () => {
      forget();
      resolve();
    });
  });
}

function escapedName(path: string): string {
  return encodeURIComponent(basename(path)).replace(/['()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`);
}
