import { existsSync } from 'node:fs';
import type { RequestHandler } from 'express';
import { readQuerySchema } from '../../../features/files/schemas.ts';
import { artifactGone, artifactNotFound } from '../../../features/results/artifacts/errors.ts';
import { hexOf } from '../../../features/results/artifacts/table.ts';
import { RESULTS_GUIDE } from '../../../features/results/node.ts';
import type { HttpParts } from '../parts.ts';
import { parseQuery } from '../query.ts';
import { memoOf, originOf } from '../visit.ts';
import { sendFile } from './files/download.ts';

/** For `GET /api/nodes/:id/artifacts/*name`. A command wrote these bytes, so they only ever go out as a download. */
export function artifactRoute(parts: Pick<HttpParts, 'artifacts' | 'files'>): RequestHandler {
  return async (request, response) => {
    const [{ store }, files] = await Promise.all([parts.artifacts.load(), parts.files.load()]);
    const { lines } = parseQuery(readQuerySchema.pick({ lines: true }), request, RESULTS_GUIDE);
    const id = String(request.params.id).slice(0, 100);
    const path = [request.params.name ?? []].flat().join('/');
    const origin = originOf(request, response);
    const find = (): { real: string; sha256: string } => {
      const artifact = store.nodes.get(origin.caller, id).node.artifacts.find(({ name }) => name === path);
      if (!artifact) throw artifactNotFound(id, path);
      const sha256 = hexOf(artifact.digest);
      const real = store.blobs.pathOf(sha256);
      // Another node may keep the same bytes for longer, and that must not show.
      if (!store.table.hasFiles(id) || !existsSync(real)) throw artifactGone(path);
      return { real, sha256 };
    };
    await files.readKept({ origin, area: `node:${id}`, path, memo: memoOf(request) }, find, (file, sha256) =>
      sendFile(request, response, { file, path, lines, digestOf: async () => sha256, isOpaque: true }),
    );
  };
}
