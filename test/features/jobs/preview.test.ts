import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LogFile } from '../../../src/features/jobs/output/log-file.ts';
import { preview } from '../../../src/features/jobs/output/preview.ts';
import { cleanLines } from '../../../src/features/jobs/output/terminal-text.ts';
import { tempFolder } from '../../support/temp.ts';

const fuzz = { seed: Number(process.env.FUZZ_SEED ?? 4), numRuns: Number(process.env.FUZZ_RUNS ?? 200) };
const CONTROL = /(?![\n\t])\p{Cc}/u;

const words = fc.constantFrom('a', 'word ', 'é', '€', '😀', '\n', '\t');
const wholeCodes = fc.constantFrom(
  '\x1b[31m',
  '\x1b[38;2;1;2;3m',
  '\x1b[?25l',
  '\x1b]0;title\x07',
  '\x1b]8;;x\x1b\\',
  '\x1b(B',
);
const oddities = fc.constantFrom('\r', '\b', '\0', '\x9b', '\x1b', '\x1b[', '\x1b]', '\x1b[2A', '\x1b[2K');
const textOf = (...parts) => fc.array(fc.oneof(...parts), { maxLength: 60, size: 'max' }).map((list) => list.join(''));
/** Some logs are longer than the two windows that a preview reads. */
const logOf = (text) => fc.tuple(text, fc.constantFrom(1, 1, 5, 1000)).map(([part, times]) => part.repeat(times));
const cleaned = (text) =>
  cleanLines(Buffer.from(text))
    .map((line) => line.text)
    .join('');

function previewer() {
  const folder = tempFolder();
  return (content, maxBytes, isComplete = true) => {
    writeFileSync(join(folder, 'stdout.log'), content);
    return preview(new LogFile(folder, 'stdout'), maxBytes, isComplete);
  };
}

test('codes go without a trace, and the text around them stays', () => {
  const piece = fc.tuple(wholeCodes, words);
  const property = fc.property(fc.array(piece), (pieces) => {
    expect(cleaned(pieces.flat().join(''))).toBe(pieces.map(([, word]) => word).join(''));
  });
  fc.assert(property, fuzz);
});

test('whatever the bytes, a preview is within its size and has no control code', () => {
  const show = previewer();
  const content = fc.oneof(logOf(textOf(words, wholeCodes, oddities)), fc.uint8Array({ maxLength: 500, size: 'max' }));
  const property = fc.property(content, fc.nat(400), fc.boolean(), (log, maxBytes, isComplete) => {
    const { text } = show(log, maxBytes, isComplete);
    expect(Buffer.byteLength(text)).toBeLessThanOrEqual(maxBytes);
    expect(text).not.toMatch(CONTROL);
    if (typeof log === 'string') expect(text).not.toMatch(/[\ufffd\p{Cs}]/u);
  });
  fc.assert(property, fuzz);
});

test('a log that is still being written shows no half of a character', () => {
  const show = previewer();
  const property = fc.property(logOf(textOf(words)), fc.nat(3), fc.nat(400), (log, missing, maxBytes) => {
    const bytes = Buffer.from(`${log}😀`);
    expect(show(bytes.subarray(0, bytes.length - missing), maxBytes, false).text).not.toContain('\ufffd');
  });
  fc.assert(property, fuzz);
});

test('of plain text, the head, the gap and the tail add up to the log', () => {
  const show = previewer();
  const property = fc.property(logOf(textOf(words)), fc.integer({ min: 50, max: 400 }), (log, maxBytes) => {
    const { text, truncated } = show(log, maxBytes);
    expect(truncated).toBe(Buffer.byteLength(log) > maxBytes);
    if (!truncated) return void expect(text).toBe(log);
    const [head, gap, tail] = text.split(/\[\.\.\. (\d+) bytes omitted \.\.\.\]\n/);
    const bytes = Buffer.from(log);
    const before = bytes.subarray(0, bytes.length - Buffer.byteLength(tail) - Number(gap)).toString();
    expect([before, `${before}\n`]).toContain(head);
    expect(log.endsWith(tail)).toBe(true);
  });
  fc.assert(property, fuzz);
});

// At this length, work that grew with the square would never end.
test.for(['\x1b', '\x1b[', '\x1b]', '\x1b[1', '1', ' ', '\r', 'a\b', '\x1b[9999A', 'a\n\x1b[A'])(
  'two megabytes of %j are cleaned',
  (unit) => {
    expect(cleaned(`\x1b[${unit.repeat(2 ** 21 / unit.length)}`)).not.toMatch(CONTROL);
  },
);
