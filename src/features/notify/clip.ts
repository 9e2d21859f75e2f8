const CUT_MARK = '… (cut)';
const CUT_START_MARK = '(cut) …';

export type SizeOf = (text: string) => number;

export const lengthOf: SizeOf = (text) => text.length;
export const jsonBytes: SizeOf = (text) => Buffer.byteLength(JSON.stringify(text)) - 2;

/** Within `max`, as `sizeOf` counts, and cut only between characters. A cut is always marked. */
export function clip(text: string, max: number, sizeOf = lengthOf): string {
  if (sizeOf(text) <= max) return text;
  return take(text, max - sizeOf(CUT_MARK), sizeOf).join('') + CUT_MARK;
}

/** The same, but it keeps the end. Empty if there is room for no more than the mark. */
export function clipStart(text: string, max: number, sizeOf: SizeOf): string {
  if (sizeOf(text) <= max) return text;
  const kept = take([...text].reverse(), max - sizeOf(CUT_START_MARK), sizeOf);
  return kept.length ? CUT_START_MARK + kept.reverse().join('') : '';
}

function take(characters: Iterable<string>, max: number, sizeOf: SizeOf): string[] {
  const kept: string[] = [];
  let room = max;
  for (const character of characters) {
    room -= sizeOf(character);
    if (room < 0) break;
    kept.push(character);
  }
  return kept;
}
