import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeOutput, StreamDecoder } from '../../../src/core/process/utf8.ts';

test.for([
  ['', true, '', false],
  ['efbbbf61', false, '\ufeffa', false],
  ['efbfbd', false, '\ufffd', false],
  ['61e282', false, 'a\ufffd', true],
  ['61e282', true, 'a', false],
  ['61f09f98', true, 'a', false],
  ['61e0', true, 'a', false],
  ['61f4', true, 'a', false],
  ['ff61e2', true, '\ufffda', true],
  ['61ff', true, 'a\ufffd', true],
  ['61c0', true, 'a\ufffd', true],
  ['6180', true, 'a\ufffd', true],
  ['61eda0', true, 'a\ufffd\ufffd', true],
])('decodes %s with cut %s', ([hex, cut, text, lossy]) => {
  expect(decodeOutput(Buffer.from(hex, 'hex'), { cut })).toEqual({ text, lossy });
});

test('100 euro signs cut at 100 bytes leave no broken character', () => {
  const bytes = Buffer.from('€'.repeat(100)).subarray(0, 100);
  expect(decodeOutput(bytes, { cut: true })).toEqual({ text: '€'.repeat(33), lossy: false });
});

test('however bytes are split, the stream agrees with TextDecoder and with decoding at once', () => {
  const edgeBytes = fc.constantFrom(...Buffer.from('6180909fa0bbbfc0c2e0e2edeff0f4f5ff', 'hex'));
  fc.assert(
    fc.property(fc.array(fc.array(edgeBytes, { maxLength: 4 })), fc.boolean(), (chunks, cut) => {
      const decoder = new StreamDecoder();
      const parts = [...chunks.map((chunk) => decoder.write(Buffer.from(chunk))), decoder.end({ cut })];
      const streamed = { text: parts.map(({ text }) => text).join(''), lossy: parts.some(({ lossy }) => lossy) };
      const bytes = Buffer.from(chunks.flat());
      expect(streamed).toEqual(decodeOutput(bytes, { cut }));
      expect(streamed.text).toBe(new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes, { stream: cut }));
    }),
    { numRuns: 2000 },
  );
});
