import { statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Cursor } from './follow-cursor.ts';
import { extraFiles, ROTATED_FILES } from './rotating-file.ts';

const POLL_MS = 100;

export interface ReadOptions {
  /** Rotated files that were last written before this are not read. */
  since?: Date | undefined;
  /** Go on for ever, with what is written later. */
  follow?: boolean | undefined;
}

/** A log's lines in batches, oldest first, from its rotated files on. An empty batch says "that is all for now". */
export async function* readLog(file: string, { since, follow }: ReadOptions = {}): AsyncGenerator<string[]> {
  // The file being read, and then those that are newer.
  let queue = openFiles(file, (all) => all.filter(writtenAfter(file, (since?.getTime() ?? 0) - 1000)));
  try {
    for (;;) {
      const [current, next] = queue;
      if (current) yield* current.lines(next !== undefined || !follow);
      if (next) {
        queue.shift()?.close();
        continue;
      }
      yield [];
      if (!follow) return;
      await sleep(POLL_MS);
      queue = lookAgain(file, current);
    }
  } finally {
    for (const cursor of queue) cursor.close();
  }
}

function lookAgain(file: string, current: Cursor | undefined): Cursor[] {
  if (!current) return openFiles(file, (all) => all);
  if (current.wasTruncated()) {
    // A tool that copies the file before it empties it leaves the unread lines in the copy.
    const queue = openFiles(file, (all) => {
      const copy = all.findLastIndex((cursor) => cursor.resumeFrom(current));
      return copy < 0 ? all.filter((cursor) => isLive(file, cursor)) : all.slice(copy);
    });
    current.close();
    return queue;
  }
  if (isLive(file, current)) return [current];
  const newer = openFiles(file, (all) => {
    const place = all.findIndex((cursor) => current.isOn(cursor.stat()));
    return place < 0 ? all.filter(writtenAfter(file, current.stat().mtimeMs)) : all.slice(place + 1);
  });
  return [current, ...newer];
}

/** Opens the log and its rotated files, oldest first, and keeps open those that `choose` returns. */
function openFiles(file: string, choose: (all: Cursor[]) => Cursor[]): Cursor[] {
  const all: Cursor[] = [];
  let chosen: Cursor[] = [];
  try {
    for (const name of newestFirst(file)) {
      const cursor = Cursor.open(name);
      if (cursor && all.some((other) => other.isOn(cursor.stat()))) cursor.close();
      else if (cursor) all.unshift(cursor);
    }
    chosen = choose(all);
    return chosen;
  } finally {
    for (const cursor of all) if (!chosen.includes(cursor)) cursor.close();
  }
}

/** Rotation moves files along this order, so one may be met twice, but none is missed. */
function* newestFirst(file: string): Generator<string> {
  yield file;
  for (let age = 1; age <= ROTATED_FILES; age++) yield `${file}.${age}`;
  yield* extraFiles(file);
}

function writtenAfter(file: string, time: number): (cursor: Cursor) => boolean {
  return (cursor) => cursor.stat().mtimeMs > time || isLive(file, cursor);
}

function isLive(file: string, cursor: Cursor): boolean {
  return cursor.isOn(statSync(file, { throwIfNoEntry: false }));
}
