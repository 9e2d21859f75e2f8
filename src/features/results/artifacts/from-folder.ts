// The copy from the folder in which a job ran. Each file is opened, judged and recorded as a request for it would be.

import { ApiError } from '../../../base/errors/api-error.ts';
import type { CommandRequest } from '../../../core/gate/request.ts';
import { isWithin } from '../../../core/paths/route.ts';
import { explainSystemError, quoted } from '../../files/errors.ts';
import { OpenFile } from '../../files/open-file.ts';
import { Passage } from '../../files/passage.ts';
import type { Place } from '../../files/place.ts';
import { onWay } from '../../files/way.ts';
import type { Job } from '../../jobs/job.ts';
import { isFromQueue } from '../../jobs/queue-name.ts';
import type { ArtifactParts } from './artifacts.ts';
import { NotKept } from './errors.ts';
import { isOperatorsWish, reachOf } from './reach.ts';
import { Search } from './search.ts';
import type { Copy, Findings } from './store.ts';
import type { Addresses } from './table.ts';

export async function copyFromFolder(parts: ArtifactParts, job: Job, copy: Copy): Promise<Findings> {
  const { request } = parts.commandOf(job);
  const moment = parts.gate.momentFor(request.origin.caller);
  const search = new Search(copy.signal);
  for (const reach of await reachOf(parts, moment, job)) {
    if (reach.folder !== job.realCwd) {
      throw new NotKept('a link was changed, so its folder is not the one in which it ran. Tell the operator.');
    }
    await search.add(reach).catch((error: unknown) => {
      throw explainSystemError(error, reach.pattern);
    });
  }
  const { files, unmatched } = search;
  const skipped = [...search.skipped];
  if (files.size === 0) throw nothingMatched(skipped);
  const isCallersWish = !isOperatorsWish(parts, moment, job);
  for (const [name, place] of files) await copyFile(parts, { request, name, place, isCallersWish }, copy);
  await requireStillInReach(parts, job, request, files);
  const addresses: Addresses = [...files].map(([name, { area, path }]) => [name, { area: area.name, path }]);
  return { skipped, unmatched, addresses: isFromQueue(job) ? addresses : undefined };
}

/** A copy takes time, in which the operator may have taken an area away or hidden a path. */
async function requireStillInReach(
  parts: ArtifactParts,
  job: Job,
  { origin }: CommandRequest,
  files: ReadonlyMap<string, Place>,
): Promise<void> {
  const reaches = await reachOf(parts, parts.gate.momentFor(origin.caller), job);
  for (const [name, { real }] of files) {
    const isInReach = reaches.some(({ area }) => isWithin(real, area.root) && area.protectionAt(real) !== 'hidden');
    if (!isInReach) throw new NotKept(`${quoted(name)} may not be read any more. Ask the operator.`);
  }
}

interface Wanted {
  request: CommandRequest;
  name: string;
  place: Place;
  isCallersWish: boolean;
}

async function copyFile(parts: ArtifactParts, wanted: Wanted, copy: Copy): Promise<void> {
  const { request, name, place } = wanted;
  const { origin, memo } = request;
  const passage = new Passage(parts, { origin, memo, area: place.area.name, path: place.path }, 'read');
  try {
    passage.checkQuota();
    // The hook has said yes to a task as a whole.
    if (wanted.isCallersWish) await passage.judgeKnown(() => place);
    await onWay(place, (way) =>
      OpenFile.use(way, (file) => {
        copy.reserve([file.size]);
        passage.record(place, { bytes: file.size });
        return copy.add(name, file.size, file.chunks(file.whole));
      }),
    );
  } catch (thrown) {
    const error = explainSystemError(thrown, name);
    if (error instanceof ApiError) passage.refused(error);
    throw error;
  }
}

function nothingMatched([first]: readonly string[]): NotKept {
  const why = first === undefined ? '' : ` ${quoted(first)} was left out.`;
  return new NotKept(
    `no file matches.${why} Patterns start at the job's folder, and take only regular files that are not hidden, through no link.`,
  );
}
