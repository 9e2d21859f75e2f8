import { randomUUID } from 'node:crypto';
import { readlinkSync, rmSync, symlinkSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../errors/causes.ts';
import { OperatorError } from '../errors/operator-error.ts';
import { processStartTime } from '../system/process-identity.ts';

const PATIENCE_MS = 60_000;
const RETRY_MS = 25;

/**
 * Runs `work` while no other process holds the lock on `file`. The lock is a symbolic link that names its owner:
 * it is made in one step, and one left by a process that died is taken over at once.
 */
export async function withLock<T>(file: string, work: () => T | Promise<T>): Promise<T> {
  const lock = `${file}.lock`;
  const owner = JSON.stringify([process.pid, processStartTime(process.pid), randomUUID()]);
  const deadline = Date.now() + PATIENCE_MS;
  while (!tryLock(lock, owner)) {
    if (Date.now() > deadline) {
      throw new OperatorError(`${file} is locked by another command. Wait for it, or remove ${lock} if none runs.`);
    }
    await sleep(RETRY_MS);
  }
  try {
    return await work();
  } finally {
    rmSync(lock, { force: true });
  }
}

function tryLock(lock: string, owner: string): boolean {
  try {
    symlinkSync(owner, lock);
    return true;
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
  }
  const holder = readHolder(lock);
  // Two waiters may both find the holder dead; a second lock lets only one of them clear it.
  if (holder && hasDied(holder) && tryLock(`${lock}.clearing`, owner)) {
    if (readHolder(lock) === holder) rmSync(lock, { force: true });
    rmSync(`${lock}.clearing`, { force: true });
  }
  return false;
}

function readHolder(lock: string): string | undefined {
  try {
    return readlinkSync(lock);
  } catch {
    return undefined;
  }
}

function hasDied(holder: string): boolean {
  const [pid, startTime]: [number, string] = JSON.parse(holder);
  return processStartTime(pid) !== startTime;
}
