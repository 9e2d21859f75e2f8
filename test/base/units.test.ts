import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatDuration, formatSize, parseDuration, parseSize } from '../../src/base/config/units.ts';

const fuzz = { seed: Number(process.env.FUZZ_SEED ?? 11), numRuns: Number(process.env.FUZZ_RUNS ?? 300) };

test('sizes and durations are read with their units', () => {
  expect(['10', '2mb', '1.5 GiB', '3K', '5b'].map(parseSize)).toEqual([10, 2097152, 1610612736, 3072, 5]);
  expect(['', 'mb', '-1', '1e3', '2 mbs'].map(parseSize)).toEqual(Array(5).fill(undefined));
  expect(['250ms', '1h30m', '1h 30m', '30d', '1.5s'].map(parseDuration)).toEqual([250, 54e5, 54e5, 2592e6, 1500]);
  expect(['', '5', '1h30', 'h', '-1s', '1y', 'x1s'].map(parseDuration)).toEqual(Array(7).fill(undefined));
});

test('they are printed briefly', () => {
  expect([850, 125_000, 3_605_000, 273_700_000].map(formatDuration)).toEqual(['850ms', '2m 5s', '1h', '3d 4h']);
  expect([0, 1023, 1536, 2 ** 30].map(formatSize)).toEqual(['0 B', '1023 B', '1.5 KB', '1 GB']);
});

test('any text gives a whole number or nothing', () => {
  const text = fc.string({ unit: fc.constantFrom(...'0199.  -emshdwkgbi') });
  fc.assert(
    fc.property(text, (input) => {
      for (const amount of [parseDuration(input), parseSize(input)]) {
        expect(amount === undefined || (Number.isSafeInteger(amount) && amount >= 0)).toBe(true);
      }
    }),
    fuzz,
  );
});

test('the parts of a duration add up', () => {
  fc.assert(
    fc.property(fc.nat(999), fc.nat(999), fc.nat(999), (hours, minutes, ms) => {
      expect(parseDuration(`${hours}h${minutes}m${ms}ms`)).toBe(hours * 36e5 + minutes * 6e4 + ms);
    }),
    fuzz,
  );
});
