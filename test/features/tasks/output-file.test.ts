import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { segmentFile } from '../../../src/features/jobs/output/segments.ts';
import { saveOutput } from '../../../src/features/tasks/output-file.ts';
import { tempFolder } from '../../support/temp.ts';

const OUTPUT = Array.from({ length: 30_000 }, (_, line) => `${line}\n`).join('');

test.each([
  ['all of it', `old\n${OUTPUT}`, `old\n${OUTPUT}`],
  ['a part of it', `old\n${OUTPUT.slice(0, 70_001)}`, `old\n${OUTPUT}`],
  ['none of it', 'old\n', `old\n${OUTPUT}`],
  ['all of it, and more', `old\n${OUTPUT}more\n`, `old\n${OUTPUT}more\n`],
  ["someone else's text", 'old\nother\n', `old\nother\n${OUTPUT}`],
  ['nothing, since it was rotated', '', OUTPUT],
])('output is appended once if, after a crash, the file holds %s', (_what, afterCrash, expected) => {
  const folder = tempFolder();
  const [job, file] = [join(folder, 'job'), join(folder, 'out')];
  mkdirSync(job);
  writeFileSync(segmentFile(job, 'stdout', 0), OUTPUT);
  writeFileSync(file, 'old\n');
  saveOutput(job, file, 'append', [folder]);
  writeFileSync(file, afterCrash);
  saveOutput(job, file, 'append', [folder]);
  expect(readFileSync(file, 'utf8')).toBe(expected);
});
