import { readFileSync, rmSync } from 'node:fs';
import type { ConfigPaths } from '../../base/config/paths.ts';
import type { Tls } from '../../base/config/tls-options.ts';
import { codeOf } from '../../base/errors/causes.ts';
import { writeAtomically } from '../../base/files/atomic-write.ts';
import { isStillAlive, processStartTime } from '../../base/system/process-identity.ts';

export interface ServerIdentity {
  pid: number;
  startTime: string | undefined;
  host: string;
  port: number;
  tls?: Tls;
  /** The choice of TLS that `.env` does not hold. */
  keptTls?: Tls;
  startFolder: string;
}

export function writePidFiles(paths: ConfigPaths, address: Omit<ServerIdentity, 'pid' | 'startTime'>): void {
  const identity: ServerIdentity = { pid: process.pid, startTime: processStartTime(process.pid), ...address };
  writeAtomically(paths.identityFile, `${JSON.stringify(identity)}\n`);
  writeAtomically(paths.pidFile, `${process.pid}\n`);
}

/** A stale one is never believed, so in a read-only folder they may stay. */
export function removePidFiles(...files: string[]): void {
  try {
    for (const file of files) rmSync(file, { force: true });
  } catch (error) {
    if (!['EROFS', 'EACCES', 'EPERM'].includes(codeOf(error) ?? '')) throw error;
  }
}

/** The server that wrote the pid file, if that very process still lives. A bare pid proves nothing. */
export function livingServer(paths: ConfigPaths): ServerIdentity | undefined {
  try {
    const identity: ServerIdentity = JSON.parse(readFileSync(paths.identityFile, 'utf8'));
    return isStillAlive(identity) ? identity : undefined;
  } catch {
    return undefined;
  }
}
