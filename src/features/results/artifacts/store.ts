// Turns files into a job's node. Each file counts in full against the quotas, whoever else holds the same bytes.

import { setImmediate as nextTurn } from 'node:timers/promises';
import { DAY_MS } from '../../../base/config/units.ts';
import { hasSucceeded, type Job } from '../../jobs/job.ts';
import { commandOf } from '../../jobs/job-command.ts';
import type { NodeArtifact, NodeDraft } from '../node.ts';
import type { NodeStore } from '../node-store.ts';
import type { ArtifactParts } from './artifacts.ts';
import { Blobs } from './blobs.ts';
import { noRoom, tooLarge } from './errors.ts';
import { type Addresses, ArtifactTable, DIGEST_PREFIX } from './table.ts';

/** A disk gives no file less. */
const BLOCK_BYTES = 4096;
/** On a host, for what its hub has not fetched. */
const KEEP_FOR_A_HUB_MS = 7 * DAY_MS;

/** What a source of files is handed. */
export interface Copy {
  signal: AbortSignal;
  /** It throws unless files of these sizes fit. The room is held until the copy ends. */
  reserve(sizes: readonly number[]): void;
  /** Its room must be reserved. Resolves to its digest. */
  add(name: string, size: number, chunks: AsyncIterable<Buffer>): Promise<string>;
}

/** What a source has to tell besides the files. */
export interface Findings {
  skipped: readonly string[];
  unmatched: readonly string[];
  /** Only for what a hub is to fetch. */
  addresses?: Addresses | undefined;
}

export type Source = (copy: Copy) => Promise<Findings>;

interface Room {
  owner: string;
  bytes: number;
}

export class ArtifactStore {
  readonly table: ArtifactTable;
  readonly blobs: Blobs;
  readonly nodes: NodeStore;
  readonly #parts: ArtifactParts;
  readonly #reserved = new Set<Room>();

  constructor(parts: ArtifactParts, nodes: NodeStore) {
    this.#parts = parts;
    this.nodes = nodes;
    this.table = new ArtifactTable(parts.database);
    this.blobs = new Blobs(parts.folder, (digest) => this.table.isNamed(digest));
  }

  /** Resolves to the node's id, once it and all its files are on the disk. `job` is as it ended. */
  async keep(job: Job, source: Source, signal: AbortSignal): Promise<string> {
    const room: Room = { owner: job.owner, bytes: 0 };
    const artifacts: NodeArtifact[] = [];
    return this.blobs.holding(async (held) => {
      const add: Copy['add'] = async (name, size, chunks) => {
        const digest = DIGEST_PREFIX + (await this.blobs.write(held, chunks, signal));
        artifacts.push({ name, size, digest });
        return digest;
      };
      this.#reserved.add(room);
      try {
        const findings = await source({ signal, add, reserve: (sizes) => this.#reserve(job, room, sizes) });
        await this.blobs.sync();
        signal.throwIfAborted();
        return (
          this.table.nodeOf(job.id) ?? this.#addNode(job, draftOf(job, artifacts, findings), room, findings.addresses)
        );
      } finally {
        this.#reserved.delete(room);
      }
    });
  }

  /** Resolves to whether any node has lost its files. */
  async expire(signal: AbortSignal): Promise<boolean> {
    const { fault, settings } = this.#parts.settings.refresh();
    // Invalid settings may be an attempt to keep more.
    if (fault) return false;
    const now = Date.now();
    let hasExpired = false;
    while (!signal.aborted && this.table.expireSome(now - settings.artifacts.keepFor, now - KEEP_FOR_A_HUB_MS) > 0) {
      hasExpired = true;
      await nextTurn();
    }
    return hasExpired;
  }

  #reserve(job: Job, room: Room, sizes: readonly number[]): void {
    const { maxBytesPerJob, maxBytesPerKey, maxTotalBytes } = this.#parts.settings.current.settings.artifacts;
    const more = sum(sizes.map((size) => Math.max(1, Math.ceil(size / BLOCK_BYTES)) * BLOCK_BYTES));
    const taken = (owner?: string): number => {
      const copies = [...this.#reserved].filter((other) => owner === undefined || other.owner === owner);
      return this.table.usage(owner) + sum(copies.map(({ bytes }) => bytes));
    };
    if (room.bytes + more > maxBytesPerJob) throw tooLarge(maxBytesPerJob);
    if (!job.origin.isOperator && taken(job.owner) + more > maxBytesPerKey) {
      throw noRoom('maxBytesPerKey', maxBytesPerKey);
    }
    if (taken() + more > maxTotalBytes) throw noRoom('maxTotalBytes', maxTotalBytes);
    room.bytes += more;
  }

  #addNode(job: Job, draft: NodeDraft, { owner, bytes }: Room, addresses: Addresses | undefined): string {
    // That its parent was deleted meanwhile is no reason to lose the files.
    const parent = job.parentNode && this.nodes.table.get(job.parentNode)?.node.id;
    return this.#parts.database.durably(() => {
      const { caller, chain } = commandOf(job).request.origin;
      const ledHere = job.task ? [...(chain ?? []), job.task.name] : chain;
      const { node } = this.nodes.add(caller, draft, { parent, chain: ledHere });
      this.table.insert(node, owner, bytes, addresses);
      return node.id;
    });
  }
}

function draftOf(job: Job, artifacts: NodeArtifact[], { skipped, unmatched }: Findings): NodeDraft {
  const { id, task, state, exitCode = null, host, queue } = job;
  const data = {
    ...(task && { task: task.name, params: task.params, attempt: task.attempt }),
    ...(queue && { queue, host }),
    state,
    exitCode,
    succeeded: hasSucceeded(job),
    ...(skipped.length > 0 && { skipped }),
    ...(unmatched.length > 0 && { unmatched }),
  };
  artifacts.sort((one, other) => (one.name < other.name ? -1 : 1));
  return { name: task?.name ?? id, kind: 'job', job: id, data, artifacts };
}

function sum(numbers: readonly number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}
