import * as z from 'zod';
import { openJsonFile } from '../../../base/config/json-file.ts';
import { DAY_MS } from '../../../base/config/units.ts';
import { writeAtomically } from '../../../base/files/atomic-write.ts';
import { WatchedFile } from '../../../base/files/watched-file.ts';
import type { HubFiles } from '../folders.ts';

const portSchema = z.int().min(1).max(65_535);

const hubSetupSchema = z.strictObject({
  version: z.literal(1),
  /** The name or address by which hosts reach this machine. */
  address: z.string().min(1).max(253),
  port: portSchema,
  pairingPort: portSchema,
  certificateLifeMs: z.int().min(1000),
  /** How long a host must be offline before the notifiers hear of it. */
  awayAfterMs: z.int().min(100).max(DAY_MS).optional(),
  /** The operator's own NATS servers, in place of the one that the hub would start. */
  cluster: z.strictObject({ urls: z.array(z.string()).min(1), reload: z.array(z.string()).min(1) }).optional(),
});

/** What `fleet init` chose. */
export type HubSetup = z.output<typeof hubSetupSchema>;

export function readHubSetup(files: HubFiles): HubSetup {
  return openJsonFile(new WatchedFile(files.setup), '').read(hubSetupSchema);
}

export function writeHubSetup(files: HubFiles, setup: HubSetup): void {
  writeAtomically(files.setup, `${JSON.stringify(setup, null, 2)}\n`);
}
