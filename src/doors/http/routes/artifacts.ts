import type { RequestHandler } from 'express';
import { readQuerySchema } from '../../../features/files/schemas.ts';
import { readArtifact } from '../../../features/results/artifacts/read.ts';
import { RESULTS_GUIDE } from '../../../features/results/node.ts';
import type { HttpParts } from '../parts.ts';
import { parseQuery } from '../query.ts';
import { memoOf, originOf } from '../visit.ts';
import { sendFile } from './files/download.ts';

/** For `GET /api/nodes/:id/artifacts/*name`. A command wrote these bytes, so they only ever go out as a download. */
export function artifactRoute(parts: Pick<HttpParts, 'artifacts' | 'files'>): RequestHandler {
  return async (request, response) => {
    const { lines } = parseQuery(readQuerySchema.pick({ lines: true }), request, RESULTS_GUIDE);
    const path = [request.params.name ?? []].flat().join('/');
    const asked = { origin: originOf(request, response), node: String(request.params.id), path, memo: memoOf(request) };
    await readArtifact(parts, asked, (file, sha256) =>
      sendFile(request, response, { file, path, lines, digestOf: async () => sha256, isOpaque: true }),
    );
  };
}
