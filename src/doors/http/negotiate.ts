import type { Request, Response } from 'express';
import { type Document, renderDocument } from '../../features/guides/document.ts';
import { CONTENT_TYPES, type Format, formatNamed } from '../../features/guides/format.ts';
import { siteOf } from './site.ts';
import { memoOf, pathOf } from './visit.ts';

const SUFFIXES = ['.md', '.json', '.html', '.s.js', '.sjs'];
const FORMATS: readonly Format[] = ['md', 'json', 'html', 'sjs'];

/** A document's route: its path with each suffix, and bare. */
export function inEveryFormat(path: string): string[] {
  return [...SUFFIXES.map((suffix) => path + suffix), path];
}

export function suffixIn(path: string): string {
  return SUFFIXES.find((suffix) => path.toLowerCase().replace(/\/$/, '').endsWith(suffix)) ?? '';
}

/** By suffix, then `?format=`, then `Accept`, then the route's own default. */
export function chooseFormat(request: Request, fallback: Format): Format {
  const { format } = request.query;
  const named = formatNamed(suffixIn(pathOf(request)).slice(1)) ?? formatNamed(String(format).toLowerCase());
  if (named) return named;
  const offered = [fallback, ...FORMATS];
  const types = offered.map((candidate) => CONTENT_TYPES[candidate]);
  return offered[types.indexOf(request.accepts(types) || '')] ?? fallback;
}

export async function sendDocument(
  request: Request,
  response: Response,
  document: Document,
  fallback: Format = 'md',
): Promise<void> {
  const format = chooseFormat(request, fallback);
  const text = await renderDocument(document, format, memoOf(request), siteOf(request));
  response.vary('Accept').type(CONTENT_TYPES[format]).send(text);
}

/** JSON with the memo echoed. It skips what `response.json` does for caching, which no reply of ours allows. */
export function sendJson(request: Request, response: Response, status: number, body: object): void {
  const memo = memoOf(request);
  const text = JSON.stringify(memo === undefined ? body : { ...body, memo });
  response.writeHead(status, { 'Content-Type': CONTENT_TYPES.json, 'Content-Length': Buffer.byteLength(text) });
  response.end(text);
}
