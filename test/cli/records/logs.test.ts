import { appendFileSync, copyFileSync, existsSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { readLog } from '../../../src/base/log/follow.ts';
import { Machine } from '../../support/machine.ts';
import { tempFolder } from '../../support/temp.ts';

test('logs shows the last lines, across files, and -f goes on', async () => {
  const machine = new Machine().setUp();
  expect(await machine.cli('logs')).toMatchObject({ code: 0, stdout: '', stderr: expect.stringContaining('Nothing') });
  machine.writeConfig('agent-exec.log.1', 'one\ntwo\n');
  machine.writeConfig('agent-exec.log', 'three\x1b[2J\n');
  expect((await machine.cli('logs', '-n', '2')).stdout).toBe('two\nthree\\u{1b}[2J\n');
  expect((await machine.cli('logs', '-n', '0')).stdout).toBe('');
  expect((await machine.cli('logs', '-n', 'x')).stderr).toContain('--lines is "x"');
  const child = machine.spawn(['logs', '-f', '-n', 'all']);
  await machine.start();
  await expect.poll(() => child.out).toMatch(/^one\ntwo\nthree.*\n.* listens on .*\n$/);
  expect((await machine.cli('logs', '-n', '1', '--json')).json).toMatchObject({ level: 'info', message: /listens/ });
});

/** A follower that looks only when `news` is called, so that a test decides what happens between two looks. */
async function following() {
  const file = join(tempFolder(), 'log');
  writeFileSync(`${file}.1`, 'older\n');
  writeFileSync(file, 'first\n');
  const batches = readLog(file, { follow: true });
  onTestFinished(() => batches.return());
  const news = async () => {
    const { value } = await batches.next();
    return value.length ? [...value, ...(await news())] : [];
  };
  expect(await news()).toEqual(['older', 'first']);
  const rotate = () => {
    for (const age of [4, 3, 2, 1])
      if (existsSync(`${file}.${age}`)) renameSync(`${file}.${age}`, `${file}.${age + 1}`);
    renameSync(file, `${file}.1`);
  };
  return { file, news, rotate, write: (text) => appendFileSync(file, text) };
}

test('several rotations between two looks lose and repeat nothing', async () => {
  const { news, rotate, write } = await following();
  for (const line of ['a', 'b', 'c']) {
    write(`${line}\n`);
    rotate();
  }
  expect(await news()).toEqual(['a', 'b', 'c']);
  expect(await news()).toEqual([]);
  write('d\n');
  expect(await news()).toEqual(['d']);
});

test('a file that was emptied, even if it has grown again, is read from its start', async () => {
  const { file, news, write } = await following();
  writeFileSync(file, 'longer than the first\n');
  expect(await news()).toEqual(['longer than the first']);
  writeFileSync(file, '');
  expect(await news()).toEqual([]);
  write('again\n');
  expect(await news()).toEqual(['again']);
});

test('lines that only a copy still holds are found there', async () => {
  const { file, news, write } = await following();
  write('copied\n');
  copyFileSync(file, `${file}.1`);
  writeFileSync(file, 'new\n');
  expect(await news()).toEqual(['copied', 'new']);
});

test('a removed file is read to its end, and its successor from the start', async () => {
  const { file, news, write } = await following();
  write('last\n');
  rmSync(file);
  expect(await news()).toEqual(['last']);
  write('new\n');
  expect(await news()).toEqual(['new']);
});

test('half a line waits for its rest, however long', async () => {
  const { news, write } = await following();
  const bytes = Buffer.from(`${'é'.repeat(100_000)}\n`);
  write(bytes.subarray(0, 150_001));
  expect(await news()).toEqual([]);
  write(bytes.subarray(150_001));
  expect(await news()).toEqual(['é'.repeat(100_000)]);
});
