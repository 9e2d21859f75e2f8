// The hub's end of `protocol.ts`. All that a host sends is its own claim: names, counts, sizes and digests are checked.

import { addAbortSignal } from 'node:stream';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { ApiError } from '../../../base/errors/api-error.ts';
import { quoted } from '../../files/errors.ts';
import { leavesArtifacts } from '../../jobs/artifact-keeper.ts';
import type { Job, JobEnding } from '../../jobs/job.ts';
import { NotKept } from '../../results/artifacts/errors.ts';
import { Pattern } from '../../results/artifacts/names.ts';
import type { Copy, Findings } from '../../results/artifacts/store.ts';
import { type HubLink, LinkError } from '../link/link.ts';
import type { FleetParts } from '../parts.ts';
import { ARTIFACT_BYTES, ARTIFACT_DROP, ARTIFACT_LIST, type ListedFile } from './protocol.ts';

const RESUME_AFTER_MS = 500;
/** In a row, with no byte between them. */
const MOST_BREAKS = 4;
const IDLE_MS = 30_000;
/** For all tries together. A host that only trickles, or always breaks off, must not hold the room for ever. */
const WHOLE_WITHIN_MS = 6 * 3_600_000;

type Parts = Pick<FleetParts, 'artifacts' | 'jobs' | 'gate'> & { link: Pick<HubLink, 'ask' | 'openStream'> };

interface Place {
  host: string;
  hostJob: string;
}

/** The time that one job's tries have taken so far. The caller keeps it from one to the next. */
export interface Effort {
  spentMs: number;
}

/** What to add to the job's end. It rejects while the host is out of reach, and must then be called again. */
export async function fetchArtifacts(
  parts: Parts,
  job: Job,
  place: Place,
  effort: Effort,
): Promise<Omit<JobEnding, 'state'>> {
  if (!leavesArtifacts(job, job)) return {};
  const keeper = await parts.artifacts.load();
  const transfer = new Transfer(parts, job, place);
  const whole = await keeper.keep(
    job,
    { state: job.state, message: job.message },
    (copy) => transfer.into(copy, effort),
    (error) => mayPass(error) || keeper.isUndecided(job, error),
  );
  if (!whole) throw new LinkError('offline', 'the hub is stopping');
  // If this is lost, the host's copy goes by its age.
  parts.link.ask(place.host, ARTIFACT_DROP, { job: place.hostJob }).catch(() => {});
  const { state, ...added } = whole;
  return added;
}

function mayPass(error: unknown): boolean {
  if (error instanceof LinkError) return error.kind === 'offline' || error.kind === 'silent';
  return error instanceof ApiError && ['link_busy', 'fleet_unavailable', 'settings_invalid'].includes(error.code);
}

class Transfer {
  readonly #parts: Parts;
  readonly #job: Job;
  readonly #place: Place;
  #deadline = 0;

  constructor(parts: Parts, job: Job, place: Place) {
    this.#parts = parts;
    this.#job = job;
    this.#place = place;
  }

  async into(copy: Copy, effort: Effort): Promise<Findings> {
    const { host, hostJob } = this.#place;
    const list = await this.#parts.link.ask(host, ARTIFACT_LIST, { job: hostJob }).catch((error) => {
      throw error instanceof LinkError && !mayPass(error) ? new NotKept(`${error.message}. Tell the operator.`) : error;
    });
    if ('error' in list) throw new NotKept(`host ${host} says: ${list.error}`);
    const unmatched = await this.#checkNames(list.files);
    copy.reserve(list.files.map(({ size }) => size));
    // The time in which a host is away does not count.
    const startedAt = performance.now() - effort.spentMs;
    this.#deadline = startedAt + WHOLE_WITHIN_MS;
    try {
      for (const file of list.files) await this.#copyFile(file, copy);
    } finally {
      effort.spentMs = performance.now() - startedAt;
    }
    return { skipped: list.skipped, unmatched };
  }

  async #copyFile(file: ListedFile, copy: Copy): Promise<void> {
    await this.#admit(file);
    const digest = await copy.add(file.name, file.size, this.#bytesOf(file, copy.signal));
    if (digest !== file.digest) throw this.#untrue(`other bytes for ${quoted(file.name)} than it listed`);
  }

  #checkTime(): void {
    if (performance.now() > this.#deadline) throw this.#untrue('them too slowly');
  }

  /** Resolves to the patterns that no file matches. */
  async #checkNames(files: readonly ListedFile[]): Promise<string[]> {
    const patterns = this.#job.artifacts ?? [];
    const matched = new Set<string>();
    if (new Set(files.map(({ name }) => name)).size < files.length) throw this.#untrue('a name twice');
    for (const { name } of files) {
      const fitting = patterns.filter((pattern) => Pattern.of(pattern).along(name.split('/')).isMatch);
      if (fitting.length === 0) throw this.#untrue(`${quoted(name)}, which no pattern names`);
      for (const pattern of fitting) matched.add(pattern);
      await nextTurn();
    }
    return patterns.filter((pattern) => !matched.has(pattern));
  }

  /** The hub's own say, as for a request to /hosts/<name>/api/files. A task's patterns are the operator's. */
  async #admit({ area, path }: ListedFile): Promise<void> {
    if (this.#job.task) return;
    const { origin, memo } = this.#parts.jobs.turns.consents.commandOf(this.#job).request;
    const file = { action: 'read', area, path } as const;
    await this.#parts.gate.admitElsewhere({ origin, memo, file, runId: this.#job.id }, [this.#place.host]);
  }

  /** After a short break it goes on where it was. */
  async *#bytesOf({ name, size }: ListedFile, signal: AbortSignal): AsyncGenerator<Buffer> {
    let from = 0;
    let breaks = 0;
    while (from < size) {
      try {
        for await (const chunk of this.#streamOf(name, from, signal)) {
          from += chunk.length;
          breaks = 0;
          if (from > size) throw this.#untrue(`more of ${quoted(name)} than it listed`);
          this.#checkTime();
          yield chunk;
        }
        if (from < size) throw this.#untrue(`less of ${quoted(name)} than it listed`);
      } catch (error) {
        if (!mayPass(error) || ++breaks > MOST_BREAKS) throw error;
        this.#checkTime();
        await sleep(RESUME_AFTER_MS, undefined, { signal });
      }
    }
  }

  async *#streamOf(name: string, from: number, signal: AbortSignal): AsyncGenerator<Buffer> {
    const { host, hostJob } = this.#place;
    const stream = await this.#parts.link.openStream(host, ARTIFACT_BYTES, { job: hostJob, name, from });
    const idle = setTimeout(() => stream.destroy(new LinkError('silent', `${host} sends nothing`)), IDLE_MS).unref();
    try {
      for await (const chunk of addAbortSignal(signal, stream.end())) {
        idle.refresh();
        yield chunk;
      }
    } finally {
      clearTimeout(idle);
      stream.destroy();
    }
  }

  #untrue(what: string): NotKept {
    return new NotKept(`host ${this.#place.host} sent ${what}. Tell the operator.`);
  }
}
