// Each container is noted in a file while it exists, so that one whose keeper and guard both died is still found.

import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { ConfigPaths } from '../../../base/config/paths.ts';
import { isStillAlive, processStartTime } from '../../../base/system/process-identity.ts';
import { ask, type Client, removalOf } from './client.ts';

interface Note {
  client: Client;
  /** The keeper. */
  pid: number;
  startTime: string | undefined;
}

export function containersFolder(paths: ConfigPaths): string {
  return join(paths.folder, 'containers');
}

/** Notes that this process keeps the container, and gives the note's path. */
export function noteContainer(folder: string, name: string, client: Client): string {
  const file = join(folder, `${name}.json`);
  const note: Note = { client, pid: process.pid, startTime: processStartTime(process.pid) };
  writeFileSync(file, JSON.stringify(note), { mode: 0o600 });
  return file;
}

/** Removes the containers that nobody keeps. If a runtime does not answer, the note stays for the next time. */
export async function removeLeftoverContainers(paths: ConfigPaths): Promise<void> {
  const folder = containersFolder(paths);
  const names = existsSync(folder) ? readdirSync(folder).filter((name) => name.endsWith('.json')) : [];
  await Promise.all(names.map((name) => removeIfLeft(join(folder, name))));
}

async function removeIfLeft(file: string): Promise<void> {
  const note = readNote(file);
  if (!note || isStillAlive(note)) return;
  const { fault } = await ask(note.client, removalOf(note.client, basename(file, '.json')));
  if (!fault) rmSync(file, { force: true });
}

function readNote(file: string): Note | undefined {
  try {
    return JSON.parse(readFileSync(file, 'utf8'));
  } catch {
    // It is being written, or has just been removed.
    return undefined;
  }
}
