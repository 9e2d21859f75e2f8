import { parse } from 'dotenv';

/** A line of `.env` that is neither blank nor a comment, with the further lines of its value. */
export interface EnvLine {
  number: number;
  text: string;
  /** Missing if dotenv skips the line. */
  variable?: { name: string; value: string };
}

// dotenv tells neither where a variable stands nor what it skips. This only cuts the text up, and dotenv reads each piece.
const QUOTED_ASSIGNMENT = /[^\n#=:]+[=:]\s*(['"`])(?:\\\1|(?!\1)[\s\S])*\1[^\S\n]*(?:#[^\n]*)?/;
const PIECE = new RegExp(`(?:${QUOTED_ASSIGNMENT.source}|[^\\n]*)(?:\\n|$)`, 'gy');

export function splitEnvLines(content: string): EnvLine[] {
  const lines: EnvLine[] = [];
  let number = 1;
  for (const [text] of content.matchAll(PIECE)) {
    const [entry] = Object.entries(parse(text));
    const variable = entry && { name: entry[0], value: entry[1] };
    if (!/^\s*(#|$)/.test(text)) lines.push({ number, text, variable });
    number += text.split('\n').length - 1;
  }
  return lines;
}
