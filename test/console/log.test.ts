import { appendFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { earlier, follow, hasEarlier, hasLater, later, NOTHING, toStart } from '../../src/console/log/log-window.ts';
import { toSpans } from '../../src/console/log/spans.ts';
import { pageAfter, pageBefore } from '../../src/doors/console/log-page.ts';
import { LogFile } from '../../src/features/jobs/output/log-file.ts';
import { tempFolder } from '../support/temp.ts';

const spansOf = (output) =>
  toSpans(output, {}).spans.map((span) => (span.class ? `<${span.class}>${span.text}` : span.text));
const textOf = (piece) => piece.spans.map(({ text }) => text).join('');

function logWith(content) {
  const folder = tempFolder();
  const file = join(folder, 'stdout.log');
  writeFileSync(file, content);
  async function read(position) {
    const log = new LogFile(folder, 'stdout');
    const [side, offset = log.end] = position.split('=');
    return (side === 'after' ? pageAfter : pageBefore)(log, Number(offset), false);
  }
  return { folder, file, read };
}

test.for([
  ['\x1b[1;31ma\x1b[22mb\x1b[mc', ['<bold fg1>a', '<fg1>b', 'c']],
  ['\x1b[92;44ma\x1b[39;49mb', ['<fg2 bg4>a', 'b']],
  ['\x1b[38;5;196;1ma\x1b[0;38;2;0;200;220mb\x1b[38:2::250:0:250mc', ['<bold fg1>a', '<fg6>b', '<fg5>c']],
  ['1%\r50%\r\x1b[K100%\r\nnext\r', ['100%\nnext']],
  ['\x1b[8mnot hidden', ['not hidden']],
  ['\x1b]8;;https://example.com\x07link\x1b]8;;\x07\x1b[2J\x07\x1b[3', ['link']],
  ['a\u202eb\tc', ['a\\u{202e}b\tc']],
])('%j is drawn as %j', ([output, spans]) => {
  expect(spansOf(output)).toEqual(spans);
});

test.for([
  ['short lines', Array.from({ length: 40_000 }, (_, line) => `é ${line}\n`).join('')],
  ['one line of wide characters', `a${'語😀'.repeat(50_000)}`],
])('a log of %s is read whole in either direction, in a bounded window', async ([, content]) => {
  const { read } = logWith(content);
  for (const [first, step, hasMore] of [
    [follow, earlier, hasEarlier],
    [toStart, later, hasLater],
  ]) {
    const seen = new Map();
    for (let window = await first(NOTHING, read); ; window = await step(window, read)) {
      expect(window.pieces.at(-1).to - window.pieces[0].from).toBeLessThanOrEqual(160 * 1024);
      for (const piece of window.pieces) seen.set(piece.from, textOf(piece));
      if (!hasMore(window)) break;
    }
    const inOrder = [...seen].sort(([a], [b]) => a - b).map(([, text]) => text);
    expect(inOrder.join('') === content).toBe(true);
  }
});

test('following mends a split character, keeps the colour, skips a flood and survives rotation', async () => {
  const character = Buffer.from('語');
  const { folder, file, read } = logWith(Buffer.concat([Buffer.from('\x1b[32ma'), character.subarray(0, 2)]));
  let window = await follow(NOTHING, read);
  expect(window.pieces.map(textOf)).toEqual(['a']);
  appendFileSync(file, Buffer.concat([character.subarray(2), Buffer.from('line\n'.repeat(9000))]));
  window = await follow(window, read);
  expect(window.pieces.map(textOf).join('')).toBe(`a語${'line\n'.repeat(9000)}`);
  expect(window.pieces.map(({ spans }) => spans[0].class)).toEqual(['fg2', 'fg2']);

  appendFileSync(file, `${'flood\n'.repeat(200_000)}last\n`);
  window = await follow(window, read);
  expect(textOf(window.pieces.at(-1))).toMatch(/flood\nlast\n$/);

  rmSync(file);
  writeFileSync(join(folder, 'stdout.5000000.log'), 'fresh\n');
  window = await follow(window, read);
  expect(window.pieces.map(textOf)).toEqual(['fresh\n']);
  expect(hasEarlier(window)).toBe(false);
});
