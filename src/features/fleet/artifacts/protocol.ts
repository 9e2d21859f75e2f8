// How the artifacts of a queue's job come to the hub. The host's job has ended with a node of its own. The hub asks for
// the list, fetches each file, makes its node, and lets the host's go. All of it can be repeated.

import * as z from 'zod';
import { isArtifactName, MAX_FILES, MAX_SKIPPED } from '../../results/artifacts/names.ts';
import { untrustedText } from '../link/failures.ts';
import type { Topic } from '../link/link.ts';
import { idSchema } from '../runs/protocol.ts';

/** The id is that of the host's own job. */
const jobSchema = z.object({ job: idSchema });
const nameSchema = z.string().refine(isArtifactName);

const fileSchema = z.object({
  name: nameSchema,
  size: z.int().min(0),
  digest: z.string().regex(/^sha256:[0-9a-f]{64}$/),
  /** Where the host's /api/files has it. */
  area: z.string().max(64),
  path: z.string().max(4096),
});

const listSchema = z.union([
  z.object({
    files: z.array(fileSchema).min(1).max(MAX_FILES),
    skipped: z.array(z.string().max(400)).max(MAX_SKIPPED),
  }),
  z.object({ error: untrustedText }),
]);

const pieceSchema = jobSchema.extend({ name: nameSchema, from: z.int().min(0) });

type OfJob = z.output<typeof jobSchema>;
export type ListedFile = z.output<typeof fileSchema>;
export type FileList = z.output<typeof listSchema>;
export type Piece = z.output<typeof pieceSchema>;

export const ARTIFACT_LIST: Topic<OfJob, FileList> = { name: 'artifact-list', request: jobSchema, reply: listSchema };
/** A stream with the file's bytes, from `from` to its end. */
export const ARTIFACT_BYTES: Topic<Piece, unknown> = {
  name: 'artifact-bytes',
  request: pieceSchema,
  reply: z.unknown(),
};
export const ARTIFACT_DROP: Topic<OfJob, object> = { name: 'artifact-drop', request: jobSchema, reply: z.object({}) };
