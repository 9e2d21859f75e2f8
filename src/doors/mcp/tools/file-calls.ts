import { isUtf8 } from 'node:buffer';
import type { CallToolResult } from '@modelcontextprotocol/server';
import { fileError, quoted } from '../../../features/files/errors.ts';
import type { Page } from '../../../features/files/listing.ts';
import type { OpenFile } from '../../../features/files/open-file.ts';
import { type Entry, lineRange } from '../../../features/files/schemas.ts';
import type { Saved } from '../../../features/files/writer.ts';
import { withoutOpenEnd } from '../../../features/jobs/output/characters.ts';
import { nextCall, type ToolCall } from '../tool.ts';
import type { EditFields, ReadFields, WriteFields } from './files.ts';

export async function read(
  fields: ReadFields,
  room: number,
  usualArea: string,
  call: ToolCall,
): Promise<CallToolResult> {
  const { area = usualArea, path = '', cursor } = fields;
  const files = await call.parts.files.load();
  const callFrom = (offset: number): string => nextCall('file_read', { ...fields, offset });
  return files.read(
    { origin: call.origin, area, path },
    {
      cursor,
      onFile: (file) => filePage(file, fields, { room, signal: call.signal, callFrom }),
      onFolder: (page) => folderPage(page, fields),
    },
  );
}

export async function write(fields: WriteFields, usualArea: string, call: ToolCall): Promise<CallToolResult> {
  const { area = usualArea, path, content, encoding, ifMatch, memo } = fields;
  const bytes = encoding === 'base64' ? decodeBase64(content) : Buffer.from(content);
  const files = await call.parts.files.load();
  const upload = { content: [bytes], size: bytes.length, ifMatch };
  return savedResult(await files.write({ origin: call.origin, area, path, memo }, upload));
}

export async function edit(fields: EditFields, usualArea: string, call: ToolCall): Promise<CallToolResult> {
  const { area = usualArea, path, edits, ifMatch, memo } = fields;
  const files = await call.parts.files.load();
  return savedResult(await files.edit({ origin: call.origin, area, path, memo }, edits, { ifMatch }));
}

interface Paging {
  room: number;
  signal: AbortSignal;
  /** The call that reads on from this byte. */
  callFrom(offset: number): string;
}

export async function filePage(
  file: OpenFile,
  fields: Pick<ReadFields, 'path' | 'lines' | 'offset' | 'encoding'>,
  { room, signal, callFrom }: Paging,
): Promise<CallToolResult> {
  const { path = '', lines, offset = 0, encoding } = fields;
  const span = lines === undefined ? file.whole : await file.findLines(lineRange(lines), signal);
  const from = Math.min(Math.max(span.from, offset), span.to);
  const taken = await file.read({ from, to: Math.min(span.to, from + room) });
  const isBase64 = encoding === 'base64';
  if (!isBase64 && taken.includes(0)) {
    throw fileError(415, 'not_text', `${quoted(path)} is not UTF-8 text`, 'For its bytes, add "encoding":"base64".');
  }
  const bytes = isBase64 || from + taken.length === span.to ? taken : toLineEnd(taken);
  const to = from + bytes.length;
  const text = bytes.toString(isBase64 ? 'base64' : 'utf8');
  const lossy = isBase64 || isUtf8(bytes) ? undefined : true;
  const next = to < span.to ? callFrom(to) : undefined;
  const etag = bare(file.etag);
  const heading = `bytes ${from}-${to} of ${file.size}, etag ${etag}${lossy ? ', not UTF-8' : ''}`;
  return result([heading, ...(next ? [`next: ${next}`] : []), text], { text, size: file.size, etag, lossy, next });
}

/** A line that is longer than a page is cut between two characters. */
function toLineEnd(bytes: Buffer): Buffer {
  const end = bytes.lastIndexOf('\n') + 1;
  return end > 0 ? bytes.subarray(0, end) : withoutOpenEnd(bytes);
}

function folderPage({ entries, cursor }: Page, fields: ReadFields): CallToolResult {
  const next = cursor === undefined ? undefined : nextCall('file_read', { ...fields, cursor });
  const lines = entries.length > 0 ? entries.map(entryLine) : ['The folder is empty.'];
  return result([...lines, ...(next ? [`next: ${next}`] : [])], { entries, next });
}

function entryLine({ name, type, size, protected: protection }: Entry): string {
  const shown = /[\s"]/.test(name) ? JSON.stringify(name) : name;
  return [shown, type === 'file' ? size : type, protection].filter((part) => part !== undefined).join(' ');
}

function savedResult({ size, sha256, etag }: Saved): CallToolResult {
  return result([`written: ${size} bytes, etag ${bare(etag)}`], { size, sha256, etag: bare(etag) });
}

/** Node skips what is not base64, which would write other bytes than were meant. */
function decodeBase64(text: string): Buffer {
  const bytes = Buffer.from(text, 'base64');
  if (bytes.toString('base64').replaceAll('=', '') === text.replace(/[\s=]/g, '')) return bytes;
  throw fileError(400, 'invalid_field', 'content is not base64', 'Mend it, or leave "encoding" out to write text.');
}

function bare(etag: string): string {
  return etag.replaceAll('"', '');
}

function result(lines: readonly string[], data: Record<string, unknown>): CallToolResult {
  return { content: [{ type: 'text', text: lines.join('\n') }], structuredContent: data };
}
