import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readConfig } from '../../../src/core/workspace/git/config-file.ts';
import { findUnskipped } from '../../../src/core/workspace/git/index-file.ts';
import { ProjectMachine } from './git-support.ts';

test('a small config with a long section name does not swell in memory', (context) => {
  const file = join(new ProjectMachine(context).shop, 'config');
  writeFileSync(file, `[core]\nhooksPath = ci\n[${'a'.repeat(100_000)}]\n${'k\n'.repeat(5000)}`);
  const entries = readConfig(file);
  expect(entries[0]).toEqual(['core.hookspath', 'ci']);
  expect(entries.reduce((sum, [key]) => sum + key.length, 0)).toBeLessThan(3_000_000);
});

test('an index whose names unpack to over 32 MB is left alone', (context) => {
  const file = join(new ProjectMachine(context).shop, 'index');
  const countFound = (entries) => {
    const header = Buffer.from('DIRC\0\0\0\x04\0\0\0\0');
    header.writeUInt32BE(entries, 8);
    const fields = '\0'.repeat(62);
    const body = `${fields}\0k/${'a'.repeat(4000)}\0${`${fields}\x01b\0`.repeat(entries - 1)}${'\0'.repeat(20)}`;
    writeFileSync(file, Buffer.concat([header, Buffer.from(body)]));
    return findUnskipped(file, 'sha1', ['k']).length;
  };
  expect([countFound(10), countFound(9000)]).toEqual([10, 0]);
});
