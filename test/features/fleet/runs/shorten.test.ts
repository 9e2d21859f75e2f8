import { expect, test } from 'vitest';
import { shorten } from '../../../../src/features/fleet/runs/shorten.ts';
import { previewOfBytes } from '../../../../src/features/jobs/output/preview.ts';

test.each([100, 200, 4000, 8000, 8192])(
  'output cut by its host and then to %i bytes says how much is missing',
  (max) => {
    const whole = Array.from({ length: 20_000 }, (_, at) => `line ${at}\n`).join('');
    const { text } = shorten(previewOfBytes(Buffer.from(whole), 8192).text, max);
    const [head, omitted, tail] = text.split(/\[\.\.\. (\d+) bytes omitted \.\.\.]\n/);
    expect(head.length + Number(omitted) + tail.length).toBe(whole.length);
    expect(text.length).toBeLessThanOrEqual(max);
  },
);
