import { expect, test } from 'vitest';
import { DrawingCodes } from '../../../../src/cli/jobs/drawing-codes.ts';
import { withoutEcho, withRowsJoined } from '../../../../src/features/jobs/terminal/echo.ts';
import { bytesOfKey } from '../../../../src/features/jobs/terminal/keys.ts';
import { transcribe } from '../../../../src/features/jobs/terminal/transcript.ts';

const textOf = (output, cols = 10) =>
  transcribe(Buffer.from(output), { cols, rows: 5 })
    .map(({ text }) => text)
    .join('');

test.for([
  ['colours and a title', '\x1b]0;title\x07\x1b[31mred\x1b[0m\r\n> ', 'red\n> '],
  ['a line that is redrawn at each key', '> a\x1b[3D> ab\x1b[4D> abc\r\n', '> abc\n'],
  ['backspaces', '> abd\b\x1b[Kc', '> abc'],
  ['an insertion', '> ac\b\x1b[1@b', '> abc'],
  ['a wrapped line', '> 12345678 \r90\r\nnext', '> 1234567890\nnext'],
  ['a wrapped line that is replaced', '> 1234567890\x1b[A\r> x\x1b[K\r\n\x1b[K\x1b[A\r\nanswer', '> x\nanswer'],
  ['a hint that is taken back', '> 1\r\nhint\x1b[1A\x1b[1B\x1b[2K\x1b[1A\x1b[4G', '> 1'],
  ['wide characters', '日本\b\b語', '日語'],
  ['places on the screen', '\x1b[1;1Hone\x1b[1;6Htwo\x1b[4;3Hthree', 'one  two\n  three'],
])('a transcript is plain text after %s', ([, output, expected]) => {
  expect(textOf(output)).toBe(expected);
});

test('a few bytes cannot make a transcript large', () => {
  const output = '\x1b[499Cx\n\x1b[999999B\x1b[9999999@'.repeat(5000);
  expect(textOf(output, 500).length).toBeLessThan(4 * output.length);
});

test.for([
  ['once, when alone', 'hi\n', ['hi\n', 'hi\n'], ['hi\n']],
  ['of what was typed ahead', 'a\n', ['a\n', '>>> a\n', '1\n', '>>> '], ['1\n', '>>> ']],
  ['of several lines', 'a\n\nb\r', ['a\n', '>>>\n', '... b\n', '>>> '], ['>>> ']],
  ['behind the earlier prompt', 'Ann\n', ['Name: Ann\n', 'Hello, Ann\n'], ['Hello, Ann\n']],
  ['while it is under way', 'print("done")\n', ['print("done'], []],
  ['only if there is one', 'secret\n', ['\n', 'got secret\n'], ['\n', 'got secret\n']],
])('the echo is left out %s', ([, typed, lines, expected]) => {
  expect(withoutEcho(lines, typed, 'Name: ')).toEqual(expected);
});

test('an echo that a line editor has wrapped is one line', () => {
  expect(withRowsJoined('>>> 12345\\\n67\nshort\\\n>>> ', 10)).toBe('>>> 1234567\nshort\\\n>>> ');
});

test('keys send what an xterm sends', () => {
  const names = ['enter', 'Ctrl-D', 'Ctrl-\\', 'Up', 'F1', 'F12', 'Alt-b', 'F0', 'F13', 'constructor'];
  expect(names.map((name) => bytesOfKey(name))).toEqual([
    ...['\r', '\x04', '\x1c', '\x1b[A', '\x1bOP', '\x1b[24~', '\x1bb'],
    ...[undefined, undefined, undefined],
  ]);
});

test("a person's terminal gets only the codes that draw, wherever the output is split", () => {
  const unsafe =
    '\x1b]52;c;aGk=\x07\x1b]0;title\x1b\\\x1b[6n\x1b[c\x1b[21t\x1bP$qm\x1b\\\x9b\x05\x1bc\x1b[3J\x1b[>4;2m';
  const output = `\x1b[1;31ma${unsafe}b\x1b[?1049;1004h\x1b[2;3H`;
  for (let at = 0; at < output.length; at++) {
    const codes = new DrawingCodes();
    expect(codes.filter(output.slice(0, at)) + codes.filter(output.slice(at))).toBe('\x1b[1;31mab\x1b[?1049h\x1b[2;3H');
    expect(codes.reset()).toContain('\x1b[?1049l');
  }
});
