import * as z from 'zod';
import { openJsonFile } from '../../../base/config/json-file.ts';
import { writeAtomically } from '../../../base/files/atomic-write.ts';
import { WatchedFile } from '../../../base/files/watched-file.ts';
import type { HostFiles } from '../folders.ts';
import { hostNameSchema } from '../names.ts';

const listSchema = z.array(z.string()).optional();

const membershipSchema = z.strictObject({
  version: z.literal(1),
  name: hostNameSchema,
  /** The brokers, each as `host:port`. */
  servers: z.array(z.string()).min(1),
  /** With any of these three, the hub can do only what they name, like a named key. */
  allow: listSchema,
  tasks: listSchema,
  files: listSchema,
  /** Whether the hub's operator may answer what the hub's keys ask for here. */
  hubApproves: z.boolean(),
  /** Tells one join from the next. */
  joinedAt: z.int().optional(),
  /** The pairing port, as `host:port`. */
  joinedThrough: z.string().optional(),
  /** The digest of the token that it joined with, which is then never sent again. */
  tokenDigest: z.string().optional(),
});

/** What `fleet join` agreed to. */
export type Membership = z.output<typeof membershipSchema>;

export function readMembership(files: HostFiles): Membership {
  return openJsonFile(new WatchedFile(files.membership), '').read(membershipSchema);
}

export function writeMembership(files: HostFiles, membership: Membership): void {
  writeAtomically(files.membership, `${JSON.stringify(membership, null, 2)}\n`);
}
