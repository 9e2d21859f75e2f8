import { Router } from 'express';
import { addTree } from '../../../features/results/add-tree.ts';
import { readTree } from '../../../features/results/read-tree.ts';
import { findNodes } from '../../../features/results/search/find-nodes.ts';
import { parseSearch } from '../../../features/results/search/query.ts';
import { closeSignal } from '../back-pressure.ts';
import { sendJson } from '../negotiate.ts';
import type { HttpParts } from '../parts.ts';
import { siteOf } from '../site.ts';
import { callerOf, originOf, pathOf } from '../visit.ts';
import { artifactRoute } from './artifacts.ts';
import { idempotencyKeyOf } from './job-reply.ts';

type NodeParts = Pick<HttpParts, 'results' | 'jobs' | 'artifacts' | 'files' | 'keyring' | 'settings'>;

/** Mounted at `/api/nodes`, behind the key. */
export async function nodeRoutes(parts: NodeParts): Promise<Router> {
  const { results } = parts;
  const store = await results.store();
  const router = Router();

  router.post('/', async (request, response) => {
    const node = await addTree(parts, request.body, originOf(request, response), idempotencyKeyOf(request));
    response.setHeader('Location', `${siteOf(request).prefix}/api/nodes/${node.id}`);
    sendJson(request, response, 201, node);
  });

  router.get('/', async (request, response) => {
    const search = parseSearch(new URLSearchParams(request.originalUrl.slice(pathOf(request).length)));
    const page = await findNodes(store.database, callerOf(response), search, closeSignal(response));
    if (page) sendJson(request, response, 200, page);
  });

  router.get('/:id', (request, response) => {
    sendJson(request, response, 200, store.get(callerOf(response), request.params.id).node);
  });

  router.get('/:id/tree', (request, response) => {
    sendJson(request, response, 200, readTree(store.table, store.get(callerOf(response), request.params.id)));
  });

  router.get('/:id/artifacts/*name', artifactRoute(parts));

  router.delete('/:id', async (request, response) => {
    const { id } = request.params;
    sendJson(request, response, 200, { id, deleted: await results.delete(callerOf(response), id) });
  });

  return router;
}
