// Controls, direction and other format marks, and every space but the plain one.
const HIDDEN_CHARACTERS = /(?! )[\p{Cc}\p{Cf}\p{Cs}\p{Z}\p{Default_Ignorable_Code_Point}]/gu;
const SHORT_ESCAPES: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** Someone else's text on one line, with nothing in it that could move a cursor, reorder the line or go unseen. */
export function visible(text: string): string {
  return text.replace(
    HIDDEN_CHARACTERS,
    (character) => SHORT_ESCAPES[character] ?? `\\u{${character.codePointAt(0)?.toString(16)}}`,
  );
}

/** An argv for a person to read: where each argument starts and ends is plain to see. */
export function visibleCommand(args: readonly string[]): string {
  return args
    .map((word) => (/^[\w@%+=:,./*~^-]+$/.test(word) ? word : `"${visible(word.replace(/["\\]/g, '\\$&'))}"`))
    .join(' ');
}

/** A `|` that is an argument is in quotes, so none can pass for a pipe. */
export function visiblePipeline(args: readonly string[], laterStages: readonly (readonly string[])[] = []): string {
  return [args, ...laterStages].map(visibleCommand).join(' | ');
}
