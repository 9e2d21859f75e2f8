import { readQuerySchema } from '../../../features/files/schemas.ts';
import { FROM_THE_AUTH_HOOK } from './errors.ts';
import { FILE_OPERATIONS } from './file-operations.ts';
import type { Operation } from './operation.ts';

const { headers, replies } = FILE_OPERATIONS.getFile;
const BYTES = { 'application/octet-stream': [] };

export const ARTIFACT_OPERATIONS = {
  getArtifact: {
    details: 'The name is one of those in the node\'s "artifacts". Its slashes may be sent as they are, or as %2F.',
    query: readQuerySchema.pick({ lines: true }),
    headers,
    replies: {
      200: { ...replies[200], description: "The file's bytes.", content: BYTES },
      206: { ...replies[206], content: BYTES },
      304: replies[304],
    },
    errors: [
      'node_not_found',
      'artifact_not_found',
      'artifact_gone',
      ...FROM_THE_AUTH_HOOK,
      'precondition_failed',
      'range_not_satisfiable',
      'too_many_transfers',
      'settings_invalid',
      'audit_unavailable',
    ],
  },
} satisfies Record<string, Operation>;
