import { expect, test } from 'vitest';
import { applyEdits } from '../../../src/features/files/edits.ts';
import { findText } from '../../../src/features/files/find-text.ts';

const utf16 = (text) => Buffer.from(`\uFEFF${text}`, 'utf16le');
const latin1 = (text) => Buffer.from(text, 'latin1');
const edit = (bytes, old, text) => applyEdits('a', Buffer.from(bytes), [{ old, new: text }]);

test.each([
  ['CRLF', 'a\r\nb\r\nc\r\n', 'a\nb', 'x\ny\nz', 'x\r\ny\r\nz\r\nc\r\n'],
  ['a match that starts with a line end', 'a\r\nb\r\n', '\nb', '', 'a\r\n'],
  ['a last line without an end', 'a\r\nb', 'b', 'b\nc', 'a\r\nb\r\nc'],
  ['LF', 'a\nb\n', 'a\r\nb', 'x\r\ny', 'x\ny\n'],
  ['mixed line ends', 'a\nb\r\nc\n', 'b', 'x\ny', 'a\nx\r\ny\r\nc\n'],
  ['a BOM', '\uFEFFé = 1', 'é = 1', '$& ü', '\uFEFF$& ü'],
  ['a BOM that the edit names', '\uFEFFa', '\uFEFFa', 'b', '\uFEFFb'],
  ['UTF-16', utf16('é\r\nb\r\n'), 'é\n', '😀\n', utf16('😀\r\nb\r\n')],
  ['big-endian UTF-16', utf16('é b').swap16(), 'b', 'ü', utf16('é ü').swap16()],
  ['a legacy code page', latin1('é = 1'), '1', '2', latin1('é = 2')],
])('an edit keeps %s', async (_name, before, old, text, after) => {
  expect(await edit(before, old, text)).toEqual(Buffer.from(after));
});

test('what cannot be edited faithfully is refused', async () => {
  await expect(edit('a\0b', 'a', 'x')).rejects.toMatchObject({ code: 'not_text' });
  await expect(edit(latin1('é = 1'), '1', 'ü')).rejects.toMatchObject({ code: 'not_text' });
  await expect(edit('aaa', 'aa', 'b')).rejects.toMatchObject({ body: { found: 2 } });
});

test('the search agrees with a plain one on every short text', async () => {
  const wordsOf = (length) => (length ? wordsOf(length - 1).flatMap((word) => [`${word}a`, `${word}b`]) : ['']);
  for (const text of wordsOf(7)) {
    for (const wanted of [1, 3, 4].flatMap(wordsOf)) {
      const starts = [...text].map((_, at) => at).filter((at) => text.startsWith(wanted, at));
      const { count, first } = await findText(text, wanted);
      expect([count, first?.from]).toEqual([starts.length, starts[0]]);
    }
  }
});

test('a long search lets other work go on', async () => {
  let turns = 0;
  let ticker;
  const tick = () => {
    turns++;
    ticker = setImmediate(tick);
  };
  tick();
  const half = 'a'.repeat(200_000);
  expect((await findText('a'.repeat(2 ** 22), `${half}b${half}`)).count).toBe(0);
  clearImmediate(ticker);
  expect(turns).toBeGreaterThan(4);
});
