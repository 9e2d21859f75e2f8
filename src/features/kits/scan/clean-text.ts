// biome-ignore-all lint/suspicious/noControlCharactersInRegex: these are what the file removes
const STRING_SEQUENCE = /\x1b[\]PX^_][^\x07\x1b\n]*(?:\x07|\x1b\\)?/g;
const CONTROL_SEQUENCE = /(?:\x1b\[|\x9b)[0-?]*[ -/]*[@-~]|\x1b[ -/]*[0-~]/g;
/** A manual page strikes a character twice for bold, and over `_` to underline it. */
const STRUCK_OVER = /[^\n\x08]\x08/gu;
const UNSEEN = /(?![\n\t])[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}\p{Default_Ignorable_Code_Point}]/gu;
const TAB_WIDTH = 8;

/** A program's output as plain lines: no terminal codes, overstrike, tabs or invisible characters. */
export function cleanText(output: string): string {
  return output
    .replace(STRING_SEQUENCE, '')
    .replace(CONTROL_SEQUENCE, '')
    .replace(STRUCK_OVER, '')
    .split(/\r\n?|\n/)
    .map((line) => expandTabs(line.replace(UNSEEN, '')).trimEnd())
    .join('\n')
    .replace(/\n{3,}/g, '\n\n')
    .replace(/^\n+/, '')
    .trimEnd();
}

function expandTabs(line: string): string {
  return line.split('\t').reduce((left, right) => left + ' '.repeat(TAB_WIDTH - (left.length % TAB_WIDTH)) + right);
}
