// The host's end of `protocol.ts`.

import { createReadStream, existsSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { isRelayed } from '../../../core/keys/relay.ts';
import type { Job } from '../../jobs/job.ts';
import { artifactGone } from '../../results/artifacts/errors.ts';
import type { ArtifactStore } from '../../results/artifacts/store.ts';
import { hexOf } from '../../results/artifacts/table.ts';
import type { ResultNode } from '../../results/node.ts';
import type { HostLink } from '../link/link.ts';
import type { FleetParts } from '../parts.ts';
import { ARTIFACT_BYTES, ARTIFACT_DROP, ARTIFACT_LIST, type FileList } from './protocol.ts';

type Parts = Pick<FleetParts, 'artifacts' | 'jobs' | 'logger'> & { link: HostLink };

export function offerArtifacts({ link, artifacts, jobs, logger }: Parts): void {
  // The hub gets nothing of this machine's own keys and tasks.
  const jobOf = (id: string): Job | undefined => {
    const job = jobs.ledger.get(id);
    return job && isRelayed(job.origin) ? job : undefined;
  };

  link.answer(ARTIFACT_LIST, async ({ job }) => listOf((await artifacts.load()).store, jobOf(job)));

  link.acceptStreams(ARTIFACT_BYTES, ({ job, name, from }, stream) => {
    const send = async (): Promise<void> => {
      const { store } = await artifacts.load();
      const file = keptNode(store, jobOf(job))?.artifacts.find((artifact) => artifact.name === name);
      if (!file) throw artifactGone(name);
      await pipeline(createReadStream(store.blobs.pathOf(hexOf(file.digest)), { start: from }), stream.resume());
    };
    send().catch((error) => {
      logger.debug(`An artifact of job ${job} did not reach the hub: ${error}`);
      stream.destroy();
    });
  });

  link.answer(ARTIFACT_DROP, async ({ job }) => {
    const keeper = await artifacts.load();
    const node = keptNode(keeper.store, jobOf(job));
    if (node) await keeper.drop(node.id);
    return {};
  });
}

function keptNode({ table, nodes }: ArtifactStore, job: Job | undefined): ResultNode | undefined {
  return job?.node && table.hasFiles(job.node) ? nodes.table.get(job.node)?.node : undefined;
}

function listOf(store: ArtifactStore, job: Job | undefined): FileList {
  const node = keptNode(store, job);
  const gone = { error: job?.artifactError ?? 'it has none for this job.' };
  if (!node) return gone;
  const addresses = new Map(store.table.addressesOf(node.id));
  const files = node.artifacts.flatMap((artifact) => {
    const address = addresses.get(artifact.name);
    return address ? [{ ...artifact, ...address }] : [];
  });
  // A stream cannot say why it fails, so the list does.
  if (!files.every(({ digest }) => existsSync(store.blobs.pathOf(hexOf(digest))))) return gone;
  return { files, skipped: Array.isArray(node.data.skipped) ? node.data.skipped : [] };
}
