import { Router } from 'express';
import type { ResultNode } from '../../features/results/node.ts';
import { findNodes } from '../../features/results/search/find-nodes.ts';
import { parseSearch } from '../../features/results/search/query.ts';
import { closeSignal } from '../http/back-pressure.ts';
import { artifactRoute } from '../http/routes/artifacts.ts';
import { jobIn } from '../http/routes/job-reply.ts';
import { callerOf } from '../http/visit.ts';
import { MAX_NODES, treesAround } from './job-trees.ts';
import type { ConsoleParts } from './parts.ts';
import type { RunResults } from './result-shapes.ts';

export function resultRoutes(parts: ConsoleParts): Router {
  return Router()
    .get('/runs/:id', async (request, response) => {
      const job = jobIn(parts.jobs, request, response);
      const { database, table } = await parts.results.store();
      const search = parseSearch(new URLSearchParams({ job: job.id, sort: 'createdAt', limit: String(MAX_NODES) }));
      const page = await findNodes(database, callerOf(response), search, closeSignal(response));
      if (!page) return;
      const { trees, isCut } = treesAround(table, page.nodes);
      const withFiles = job.node ? table.get(job.node)?.node : undefined;
      const artifacts = withFiles && (await artifactsOf(parts, withFiles));
      response.json({ artifacts, trees, isCut: isCut || page.next !== null } satisfies RunResults);
    })
    .get('/nodes/:id/artifacts/*name', artifactRoute(parts));
}

async function artifactsOf(parts: ConsoleParts, { id, artifacts }: ResultNode): Promise<RunResults['artifacts']> {
  const { store } = await parts.artifacts.load();
  return { node: id, areKept: store.table.hasFiles(id), files: artifacts.map(({ name, size }) => ({ name, size })) };
}
