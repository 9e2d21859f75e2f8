// Invariant: output is cleaned first, masked next and cut last, so neither a colour code nor a cut hides a secret
// from the mask. It is read for each try, and never stored.

import { maskText } from '../../core/audit/mask.ts';
import type { Job } from '../jobs/job.ts';
import { LogFile } from '../jobs/output/log-file.ts';
import { type CleanLine, cleanLines } from '../jobs/output/terminal-text.ts';
import type { Excerpt } from './channel.ts';

const MAX_LINES = 20;
const WINDOW_BYTES = 64 * 1024;
/** More than any key or token has. */
const LONGEST_SECRET = 8192;
const BINARY = '[binary data]\n';
const UNSEEN = /[\p{Cf}\p{Default_Ignorable_Code_Point}]/gu;

type Redact = (text: string) => string;

/** The last lines of each stream that holds any, stderr first. */
export function lastOutput(job: Job, folder: string, redact: Redact): Excerpt[] {
  return (['stderr', 'stdout'] as const).flatMap((name) => {
    const lines = lastLines(new LogFile(folder, name), job.state !== 'exited', redact);
    return lines.length ? { stream: job.terminal && name === 'stdout' ? 'terminal' : name, lines } : [];
  });
}

function lastLines(log: LogFile, wasCutOff: boolean, redact: Redact): string[] {
  const from = Math.max(log.start, log.end - WINDOW_BYTES);
  const shown = readable(log.read(from, WINDOW_BYTES));
  // Before as well, for a secret that holds one of the characters that go.
  const redacted = redact(redact(shown).replace(UNSEEN, '').replace(/\p{Z}/gu, ' '));
  // Line by line, so that an open quote does not take the error after it along.
  let text = redacted.split('\n').map(maskText).join('\n');
  // No mask knows a part of a secret, so whatever touches a cut goes.
  if (from > 0 && !text.startsWith(BINARY)) text = `…${text.slice(Math.min(endOfFirstLine(text), LONGEST_SECRET))}`;
  if (wasCutOff) text = text.replace(/(?<!\S)\S+$/, '…');
  const lines = text.split('\n').map((line) => line.trimEnd());
  return lines
    .filter(Boolean)
    .slice(-MAX_LINES)
    .map((line) => line.replace(/\p{Cs}/gu, ''));
}

function endOfFirstLine(text: string): number {
  return text.includes('\n') ? text.indexOf('\n') : text.length;
}

/** As a terminal would be left showing it, with one mark for each stretch of binary data. */
function readable(bytes: Buffer): string {
  const texts = cleanLines(bytes).map((line) => (isBinary(line, bytes) ? BINARY : line.text));
  return texts.filter((text, at) => text !== BINARY || texts[at - 1] !== BINARY).join('');
}

/** A few bytes that are not UTF-8 are only text in another encoding. */
function isBinary({ text, start, end }: CleanLine, bytes: Buffer): boolean {
  const unreadable = text.split('\uFFFD').length - 1;
  return bytes.subarray(start, end).includes(0) || unreadable > text.length / 4;
}
