import { isUtf8 } from 'node:buffer';

// A byte that is not UTF-8 is held as half of a surrogate pair, which no valid text has, and so can be written back.
const STRAY_BASE = 0xdc00;
const STRAY_BYTE = /([\udc80-\udcff])/u;
/** In Latin-1, a byte above ASCII with the bytes that could continue it. */
const MULTI_BYTE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

export const NOT_UTF8 = 'is not UTF-8 text; save the file as UTF-8';

/**
 * A file's text as any editor saves it: with or without a BOM, in UTF-8 or UTF-16, with any line ending. It may hold
 * stray bytes of a legacy code page. Nothing says of which, so a reader must refuse them wherever they would count.
 */
export function decodeText(bytes: Buffer): string {
  const text = decode(bytes);
  if (text.includes('\0')) throw new Error('it is not UTF-8 or UTF-16 text; save it as UTF-8');
  return text.replace(/^\uFEFF+/, '').replace(/\r\n?/g, '\n');
}

/** As UTF-8, with each stray byte as it was. */
export function encodeText(text: string): Buffer {
  const pieces = text.split(STRAY_BYTE);
  return Buffer.concat(pieces.map((piece, index) => (index % 2 ? byteOf(piece) : Buffer.from(piece))));
}

export function hasStrayByte(text: string): boolean {
  return STRAY_BYTE.test(text);
}

/** For prose, where a wrong guess does less harm than no text: stray bytes are read in the commonest code page. */
export function guessStrayBytes(text: string): string {
  if (!hasStrayByte(text)) return text;
  const decoder = new TextDecoder('windows-1252');
  // Without `stream`, some versions of Node.js read Latin-1 instead, which lacks the curly quotes.
  const guess = (stray: string): string => decoder.decode(byteOf(stray), { stream: true });
  return text.replace(new RegExp(STRAY_BYTE, 'gu'), guess);
}

function byteOf(stray: string): Buffer {
  return Buffer.of(stray.charCodeAt(0) - STRAY_BASE);
}

function decode(bytes: Buffer): string {
  const [first, second] = bytes;
  // Without a BOM, UTF-16 shows in the zero half of the first character.
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return decodeUtf16(Buffer.from(bytes));
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return decodeUtf16(swapPairs(bytes));
  return isUtf8(bytes) ? bytes.toString('utf8') : bytes.toString('latin1').replace(MULTI_BYTE, decodeCharacter);
}

function decodeCharacter(latin1: string): string {
  const bytes = Buffer.from(latin1, 'latin1');
  return isUtf8(bytes) ? bytes.toString('utf8') : String.fromCharCode(...[...bytes].map((byte) => STRAY_BASE + byte));
}

function decodeUtf16(littleEndian: Buffer): string {
  if (littleEndian.length % 2) throw new Error('it ends in the middle of a UTF-16 character; save it as UTF-8');
  return littleEndian.toString('utf16le');
}

function swapPairs(bytes: Buffer): Buffer {
  return bytes.length % 2 ? bytes : Buffer.from(bytes).swap16();
}
