// A job's artifacts, from its request to its node. The node is stored before the job's end is, and is found again by
// the job's id. So a crash between the two loses nothing, and makes no second node.

import { setTimeout as sleep } from 'node:timers/promises';
import { ApiError } from '../../../base/errors/api-error.ts';
import { codeOf, stackOf } from '../../../base/errors/causes.ts';
import type { CommandRequest } from '../../../core/gate/request.ts';
import type { Job, JobEnding } from '../../jobs/job.ts';
import { nodeError, treeTooDeep } from '../errors.ts';
import { MAX_TREE_DEPTH } from '../limits.ts';
import type { NodeStore } from '../node-store.ts';
import type { ArtifactParts } from './artifacts.ts';
import { NotKept } from './errors.ts';
import { copyFromFolder } from './from-folder.ts';
import { isOperatorsWish, reachOf, type Wish } from './reach.ts';
import { ArtifactStore, type Source } from './store.ts';

const TRY_AGAIN_MS = 500;
const PASSING_FAULTS = ['settings_invalid', 'auth_hook_busy'];

export class Keeper {
  readonly store: ArtifactStore;
  readonly #parts: ArtifactParts;
  readonly #closing: AbortSignal;

  constructor(parts: ArtifactParts, nodes: NodeStore, closing: AbortSignal) {
    this.#parts = parts;
    this.#closing = closing;
    this.store = new ArtifactStore(parts, nodes);
  }

  /** `place` is undefined for a job that runs on a host, which judges the patterns itself. */
  async admit(request: Omit<CommandRequest, 'mode'>, place: Pick<Wish, 'cwd' | 'sandbox'> | undefined): Promise<void> {
    const { artifacts, parentNode, task, origin } = request;
    if (!artifacts) {
      const hint = 'Add "artifacts", or leave out "parentNode".';
      throw nodeError(400, 'invalid_field', 'a job without artifacts leaves no node', hint);
    }
    if (parentNode !== undefined) {
      const { path } = this.store.nodes.getWritable(origin.caller, parentNode, 'parent').node;
      if (path.split('/').length >= MAX_TREE_DEPTH) throw treeTooDeep();
    }
    if (!place) return;
    const moment = this.#parts.gate.momentFor(origin.caller);
    const wish = { artifacts, task, cwd: place.cwd, sandbox: place.sandbox };
    if (!isOperatorsWish(this.#parts, moment, wish)) await reachOf(this.#parts, moment, wish);
  }

  /** The files are on this machine. While nobody can say what the key may read, it waits, until `impatience`. */
  async keepOwn(job: Job, ending: JobEnding, impatience: AbortSignal): Promise<JobEnding | undefined> {
    const source: Source = (copy) => copyFromFolder(this.#parts, job, copy);
    const mayPass = (error: unknown): boolean => !impatience.aborted && this.isUndecided(job, error);
    for (;;) {
      try {
        return await this.keep(job, ending, source, mayPass);
      } catch {
        // Nothing of that try is left, so the next starts anew.
        await sleep(TRY_AGAIN_MS, undefined, { ref: false });
      }
    }
  }

  /** Whether a copy failed only because the settings, the keys or the auth hook cannot give an answer at present. */
  isUndecided(job: Job, error: unknown): boolean {
    if (!(error instanceof ApiError)) return false;
    return PASSING_FAULTS.includes(error.code) || this.#parts.keyring.standingOf(job.origin) === 'unknown';
  }

  /**
   * The ending, with the node or with why there is none. Undefined if the server stops, and the next must try.
   * It rejects only with an error that `mayPass`.
   */
  async keep(
    job: Job,
    ending: JobEnding,
    source: Source,
    mayPass: (error: unknown) => boolean,
  ): Promise<JobEnding | undefined> {
    try {
      this.#closing.throwIfAborted();
      const node =
        this.store.table.nodeOf(job.id) ?? (await this.store.keep({ ...job, ...ending }, source, this.#closing));
      return { ...ending, node };
    } catch (error) {
      if (this.#closing.aborted) return undefined;
      if (mayPass(error)) throw error;
      const artifactError = this.#explain(job, error);
      const message = ending.message ?? `its artifacts were not kept: ${artifactError}`;
      return { ...ending, artifactError, message, hasOutputFault: true };
    }
  }

  /** On a host, once the hub has its own copy. */
  async drop(node: string): Promise<void> {
    await this.#parts.results.delete(this.#parts.keyring.operator, node);
  }

  /** The system's own message names paths of the machine, so only the log gets it. */
  #explain(job: Job, error: unknown): string {
    if (error instanceof NotKept) return error.message;
    if (['ENOSPC', 'EDQUOT', 'EFBIG', 'disk_full'].includes(codeOf(error) ?? '')) {
      return 'the disk is full. Ask the operator for room, and run the job again.';
    }
    if (error instanceof ApiError) return `${error.message}. ${error.options.hint ?? ''}`.trim();
    this.#parts.logger.error(`Job ${job.id}: its artifacts were not kept: ${stackOf(error)}`);
    return "the copy failed. The server's log tells the operator why.";
  }
}
