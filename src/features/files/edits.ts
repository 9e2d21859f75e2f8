// Replaces pieces of a text, and leaves every other byte as it was.

import { isUtf8 } from 'node:buffer';
import type { ApiError } from '../../base/errors/api-error.ts';
import { fileError, quoted } from './errors.ts';
import { findText, type Matches } from './find-text.ts';
import type { Edit } from './schemas.ts';

const BOM = '\uFEFF';

/** A file as a string of its own code units, which turns back into the very same bytes. */
interface Units {
  text: string;
  /** The caller's text in those units, if it can be written in them. */
  from(text: string): string | undefined;
  toBytes(text: string): Buffer;
}

export async function applyEdits(path: string, bytes: Buffer, edits: readonly Edit[]): Promise<Buffer> {
  const units = unitsOf(bytes);
  if (!units) throw notText(`${quoted(path)} is not text`, 'Write the whole file instead.');
  let { text } = units;
  for (const [index, edit] of edits.entries()) {
    const old = units.from(edit.old.replaceAll('\r\n', '\n'));
    const replacement = units.from(edit.new);
    if (old === undefined || replacement === undefined) {
      const message = `${quoted(path)} is not UTF-8, and edit ${index + 1} has characters beyond ASCII`;
      throw notText(message, 'Keep "old" and "new" to ASCII, or write the whole file.');
    }
    const matches = await findText(text, old);
    if (matches.count !== 1 || !matches.first) throw mismatch(index + 1, matches);
    const { from, to } = matches.first;
    const lineEnd = lineEndNear(text, from);
    text = text.slice(0, from) + (lineEnd ? replacement.replace(/\r?\n/g, lineEnd) : replacement) + text.slice(to);
  }
  const mark = units.from(BOM) ?? '';
  return units.toBytes(units.text.startsWith(mark) && !text.startsWith(mark) ? mark + text : text);
}

function unitsOf(bytes: Buffer): Units | undefined {
  const start = bytes.toString('hex', 0, 2);
  if (start === 'fffe' || start === 'feff') {
    if (bytes.length % 2) return undefined;
    const ordered = (pairs: Buffer): Buffer => (start === 'feff' ? Buffer.from(pairs).swap16() : pairs);
    const text = ordered(bytes).toString('utf16le');
    if (text.includes('\0')) return undefined;
    return { text, from: (given) => given, toBytes: (edited) => ordered(Buffer.from(edited, 'utf16le')) };
  }
  if (bytes.includes(0)) return undefined;
  // Nothing says which code page other text is in, but they all agree on ASCII.
  const isUnicode = isUtf8(bytes);
  return {
    text: bytes.toString('latin1'),
    from: (given) => (isUnicode || /^\p{ASCII}*$/u.test(given) ? Buffer.from(given).toString('latin1') : undefined),
    toBytes: (edited) => Buffer.from(edited, 'latin1'),
  };
}

/** That of the line at this place, or else of the line before. */
function lineEndNear(text: string, place: number): string | undefined {
  const next = text.indexOf('\n', place);
  const at = next >= 0 ? next : text.lastIndexOf('\n');
  if (at < 0) return undefined;
  return text[at - 1] === '\r' ? '\r\n' : '\n';
}

function notText(message: string, hint: string): ApiError {
  return fileError(415, 'not_text', message, `Nothing changed. ${hint}`);
}

function mismatch(edit: number, { count, lines }: Matches): ApiError {
  const where = `on lines ${lines.join(', ')}${count > lines.length ? ' and more' : ''}`;
  const advice =
    count === 0
      ? 'Read the file again, and copy "old" from it exactly, with its indentation.'
      : `It is ${where}. Add the text around the one that you mean to both "old" and "new".`;
  const order = edit > 1 ? ' Each edit applies to the result of those before it; send them all again.' : '';
  const message = `the "old" of edit ${edit} was found ${count} times, and must be there exactly once`;
  return fileError(409, 'edit_mismatch', message, `Nothing changed. ${advice}${order}`, {
    details: { edit, found: count },
  });
}
