import { expect, test } from 'vitest';
import { filesOf, outcome, serveWork } from './support.ts';

test('a file in UTF-16 is not cut in the middle of a character', async () => {
  const files = filesOf(await serveWork(), 'work');
  await files.put('a', Buffer.from('\uFEFFone\r\ntwo\r\n', 'utf16le'));
  expect([await outcome(files.get('a?lines=2')), await outcome(files.get('a'))]).toEqual(['not_text', 200]);
});
