import { readFileSync, statSync } from 'node:fs';
import { delimiter, dirname } from 'node:path';
import type { Environment } from '../../../base/config/paths.ts';
import { resolveProgram } from '../../../core/process/resolve-program.ts';

const LARGEST_FILE = 2 ** 20;

/** What a workspace needs, so that the programs of one folder on PATH work in it. Every path is absolute. */
export interface Toolchain {
  name: string;
  /** What takes that folder's place on the workspace's PATH. */
  path: string[];
  /** Those of these that exist are shown, and hidden again. */
  read: string[];
  hide?: string[];
  variables?: Record<string, string>;
}

/** The operator's side. */
export interface Surroundings {
  home: string;
  variables: Environment;
  /** The workspace's folder. */
  project: string;
}

/** Undefined unless the folder, which is on PATH, belongs to that toolchain. No program is run to find out. */
export type Recognizer = (folder: string, surroundings: Surroundings) => Toolchain | undefined;

/** A manager's own program often lies among others, as in ~/.local/bin. Then that one file is shown. */
export function loneProgram(name: string, { variables }: Surroundings): Pick<Toolchain, 'path' | 'read'> {
  const folders = (variables.PATH ?? '').split(delimiter).filter((folder) => folder.startsWith('/'));
  const file = resolveProgram(name, { path: folders.join(delimiter), cwd: '/' });
  return file ? { path: [dirname(file)], read: [file] } : { path: [], read: [] };
}

/** Empty unless it is a small, plain file: an agent may have put a pipe in its place. */
export function textOf(file: string): string {
  try {
    const stat = statSync(file);
    return stat.isFile() && stat.size <= LARGEST_FILE ? readFileSync(file, 'utf8') : '';
  } catch {
    return '';
  }
}
