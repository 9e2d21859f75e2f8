// What the server holds of this feature. The rest is loaded when a job first names artifacts.

import { existsSync } from 'node:fs';
import type { LiveSettings } from '../../../base/config/live-settings.ts';
import { messageOf } from '../../../base/errors/causes.ts';
import type { Logger } from '../../../base/log/logger.ts';
import type { Database } from '../../../base/store/database.ts';
import type { Command } from '../../../core/gate/request.ts';
import type { Snapshot } from '../../../core/snapshot.ts';
import type { FileParts } from '../../files/areas.ts';
import type { FileSettings } from '../../files/settings.ts';
import type { ArtifactKeeper } from '../../jobs/artifact-keeper.ts';
import type { Job, JobEnding } from '../../jobs/job.ts';
import type { TaskSettings } from '../../tasks/settings.ts';
import type { Results } from '../results.ts';
import { SOON_MS, sweepPause } from '../sweep-pause.ts';
import type { Keeper } from './keeper.ts';
import type { ArtifactSettings } from './settings.ts';

export interface ArtifactParts extends FileParts {
  settings: LiveSettings<Snapshot<ArtifactSettings & FileSettings & TaskSettings>>;
  folder: string;
  database: Database;
  results: Results;
  logger: Logger;
  /** With the caller's token for the auth hook, if that is still at hand. */
  commandOf(job: Job): Command;
}

export class Artifacts implements ArtifactKeeper {
  readonly #parts: ArtifactParts;
  readonly #closing = new AbortController();
  #keeper: Promise<Keeper> | undefined;
  #timer: NodeJS.Timeout | undefined;
  #sweeping = Promise.resolve();
  /** Whether the folder may hold files that no node names. A crash can leave some. */
  #mayHaveStrays = true;

  constructor(parts: ArtifactParts) {
    this.#parts = parts;
    parts.settings.on('change', () => this.#timer && this.#sweepIn(SOON_MS));
    parts.results.on('removed', (blobs) => {
      if (blobs.size > 0) this.#inTurn(() => this.#release(blobs));
    });
  }

  load(): Promise<Keeper> {
    this.#keeper ??= Promise.all([import('./keeper.ts'), this.#parts.results.store()]).then(([{ Keeper }, nodes]) => {
      this.#sweepIn(SOON_MS);
      return new Keeper(this.#parts, nodes, this.#closing.signal);
    });
    return this.#keeper;
  }

  async admit(...[request, place]: Parameters<ArtifactKeeper['admit']>): Promise<void> {
    await (await this.load()).admit(request, place);
  }

  async keep(job: Job, ending: JobEnding, impatience: AbortSignal): Promise<JobEnding | undefined> {
    return (await this.load()).keepOwn(job, ending, impatience);
  }

  /** From now on old files go. */
  open(): void {
    if (existsSync(this.#parts.folder)) this.#sweepIn(SOON_MS);
  }

  /** Copies stop, and their jobs stay as running for the next server to end. */
  close(): void {
    this.#closing.abort();
    clearTimeout(this.#timer);
  }

  #sweepIn(ms: number): void {
    if (this.#closing.signal.aborted) return;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      const { settings } = this.#parts;
      this.#sweepIn(sweepPause(settings.current.settings.artifacts.keepFor));
      this.#inTurn(() => this.#sweep());
    }, ms).unref();
  }

  #inTurn(work: () => Promise<void>): void {
    this.#sweeping = this.#sweeping.then(work).catch((error) => {
      this.#mayHaveStrays = true;
      this.#parts.logger.warn(`Old artifacts stay: ${messageOf(error)}`);
    });
  }

  async #release(blobs: ReadonlySet<string>): Promise<void> {
    const { store } = await this.load();
    await store.blobs.release(blobs, this.#closing.signal);
  }

  async #sweep(): Promise<void> {
    const { signal } = this.#closing;
    const { store } = await this.load();
    if (!(await store.expire(signal)) && !this.#mayHaveStrays) return;
    this.#mayHaveStrays = false;
    await store.blobs.sweep(signal);
  }
}
