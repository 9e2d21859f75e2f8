import { existsSync, mkdirSync, rmSync } from 'node:fs';
import * as z from 'zod';
import { newPrivateKey } from '../../../base/certificates/keys.ts';
import { openJsonFile } from '../../../base/config/json-file.ts';
import { writeAtomically } from '../../../base/files/atomic-write.ts';
import { WatchedFile } from '../../../base/files/watched-file.ts';
import type { HostFiles } from '../folders.ts';

const attemptSchema = z.strictObject({
  privateKey: z.string(),
  /** A pairing whose digits have been shown. */
  pairing: z
    .strictObject({ place: z.string(), name: z.string(), authority: z.string(), id: z.string(), digits: z.string() })
    .optional(),
});

/** A join that this machine has begun. */
export type Attempt = z.output<typeof attemptSchema>;

/** The key is on the disk before the hub hears of it, so a join whose answer was lost is sent again as the same. */
export function openAttempt(files: HostFiles): Attempt {
  if (!existsSync(files.attempt)) saveAttempt(files, { privateKey: newPrivateKey() });
  return openJsonFile(new WatchedFile(files.attempt), '').read(attemptSchema);
}

export function saveAttempt(files: HostFiles, attempt: Attempt): void {
  mkdirSync(files.folder, { recursive: true, mode: 0o700 });
  writeAtomically(files.attempt, JSON.stringify(attempt));
}

export function endAttempt(files: HostFiles): void {
  rmSync(files.attempt, { force: true });
}
