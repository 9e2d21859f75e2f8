import { accessSync, constants, existsSync, readFileSync, realpathSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Environment } from './paths.ts';

export interface Installation {
  root: string;
  version: string;
  /** The script behind `aexec` and `ae`. */
  bin: string;
  /** How to type `aexec` on this machine. Every hint that names a command starts with this. */
  cli: string;
}

export function findInstallation(env: Environment): Installation {
  let root = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(root, 'package.json')) && root !== dirname(root)) root = dirname(root);
  const { version }: { version: string } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const bin = join(root, 'bin', 'aexec.cjs');
  return { root, version, bin, cli: spellCli(bin, env.PATH ?? '') };
}

export function shellQuote(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

function spellCli(bin: string, path: string): string {
  const onPath = path
    .split(delimiter)
    // npm and npx put these on PATH for one command only.
    .filter((folder) => !folder.endsWith(join('node_modules', '.bin')))
    .map((folder) => join(folder, 'aexec'))
    .find(isExecutable);
  if (onPath && realpathSync(onPath) === bin) return 'aexec';
  return isExecutable(bin) ? shellQuote(bin) : `node ${shellQuote(bin)}`;
}

function isExecutable(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}
