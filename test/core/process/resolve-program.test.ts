import { mkdirSync, symlinkSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { resolveProgram } from '../../../src/core/process/resolve-program.ts';
import { tempFolder } from '../../support/temp.ts';
import { writeProgram } from './launching.ts';

test('takes the first executable regular file on PATH', () => {
  const withFolder = tempFolder();
  mkdirSync(join(withFolder, 'program'));
  const withLoop = tempFolder();
  symlinkSync('program', join(withLoop, 'program'));
  const [plain, first, second] = [0o644, 0o755, 0o755].map((mode) => writeProgram('', { mode }));
  const path = ['/no/such/folder', plain, withFolder, withLoop, ...[plain, first, second].map(dirname)].join(':');
  expect(resolveProgram('program', { path, cwd: '/' })).toBe(first);
});

test('ignores empty and relative PATH entries', () => {
  const cwd = dirname(writeProgram(''));
  const path = ['', '.', `../${basename(cwd)}`, relative(process.cwd(), cwd), ''].join(':');
  expect(resolveProgram('program', { path, cwd })).toBeUndefined();
});

test('a name with a slash is a path from the working folder, and PATH plays no part', () => {
  const file = writeProgram('');
  expect(resolveProgram('./program', { path: '', cwd: dirname(file) })).toBe(file);
  expect(resolveProgram(file, { path: '', cwd: '/' })).toBe(file);
  expect(resolveProgram('./program', { path: dirname(file), cwd: tempFolder() })).toBeUndefined();
});

test('keeps the path of a symlink', () => {
  const path = tempFolder();
  symlinkSync(writeProgram(''), join(path, 'link'));
  expect(resolveProgram('link', { path, cwd: '/' })).toBe(join(path, 'link'));
});

test.for(['', '.', '..', './program/', 'program\0', 'x'.repeat(5000)])('finds nothing for odd name %#', (name) => {
  const folder = dirname(writeProgram(''));
  expect(resolveProgram(name, { path: folder, cwd: folder })).toBeUndefined();
});
