const ESCAPE = 0x1b;
/** A colour, the "erase to the line's end" that `grep` adds, terminfo's reset, or the start of one at the very end. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are the subject
const COLOUR_CODES = /\x1b(?:\[[\d;:]*(?:[mK]|$)|\((?:B|$)|$)/g;

export interface PlainText {
  bytes: Buffer;
  /** Where the byte at this index lies in the coloured text. One past the last gives that text's length. */
  offsetOf(index: number): number;
}

/** Undefined if there is no control code at all. */
export function withoutColours(coloured: Buffer): PlainText | undefined {
  if (!coloured.includes(ESCAPE)) return undefined;
  const text = coloured.toString('latin1');
  const offsets = new Uint32Array(text.length + 1);
  let count = 0;
  let offset = 0;
  for (const { index, 0: code } of text.matchAll(COLOUR_CODES)) {
    while (offset < index) offsets[count++] = offset++;
    offset += code.length;
  }
  while (offset <= text.length) offsets[count++] = offset++;
  return {
    bytes: Buffer.from(text.replace(COLOUR_CODES, ''), 'latin1'),
    offsetOf: (index) => offsets[index] as number,
  };
}
