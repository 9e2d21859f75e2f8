const CUT_MARK = '… (cut)';

/** Within `max`, as `sizeOf` counts, and cut only between characters. A cut is always marked. */
export function clip(text: string, max: number, sizeOf = (part: string): number => part.length): string {
  if (sizeOf(text) <= max) return text;
  let room = max - sizeOf(CUT_MARK);
  let kept = '';
  for (const character of text) {
    room -= sizeOf(character);
    if (room < 0) break;
    kept += character;
  }
  return kept + CUT_MARK;
}
