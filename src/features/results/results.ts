import { EventEmitter } from 'node:events';
import type { LiveSettings } from '../../base/config/live-settings.ts';
import { messageOf } from '../../base/errors/causes.ts';
import type { Logger } from '../../base/log/logger.ts';
import type { Database } from '../../base/store/database.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import type { EventLog } from '../events/events.ts';
import { holdersSeenBy, type Viewer } from './node.ts';
import type { NodeStore } from './node-store.ts';
import type { NodeSettings } from './settings.ts';
import { SOON_MS, sweepPause } from './sweep-pause.ts';

export interface ResultsParts {
  database: Database;
  settings: LiveSettings<Snapshot<NodeSettings>>;
  events: Pick<EventLog, 'raise'>;
  logger: Logger;
}

/** The way to the nodes. While a machine has none, it loads nothing more and sets no timer. */
export class Results extends EventEmitter<{ removed: [blobs: ReadonlySet<string>] }> {
  readonly #parts: ResultsParts;
  #store: Promise<NodeStore> | undefined;
  #timer: NodeJS.Timeout | undefined;
  #isOpen = false;

  constructor(parts: ResultsParts) {
    super();
    this.#parts = parts;
    parts.settings.on('change', () => this.#timer && this.#sweepIn(SOON_MS));
  }

  store(): Promise<NodeStore> {
    this.#store ??= import('./node-store.ts').then(
      ({ NodeStore }) => new NodeStore(this.#parts, () => this.#timer ?? this.#sweepIn(SOON_MS)),
    );
    return this.#store;
  }

  /** Deletes a node and all below it. Resolves to their number. */
  async delete(viewer: Viewer, id: string): Promise<number> {
    const [store, { removeTree }] = await Promise.all([this.store(), import('./removal.ts')]);
    const { count, blobs } = await removeTree(this.#parts.database, store.getWritable(viewer, id).node.id);
    this.emit('removed', blobs);
    return count;
  }

  hasNodesFor(viewer: Viewer): boolean {
    const holders = holdersSeenBy(viewer);
    if (!holders) return this.#hasNodes();
    const sql = 'SELECT 1 FROM node_usage WHERE holder IN (SELECT value FROM json_each(?))';
    return this.#parts.database.get(sql, JSON.stringify(holders)) !== undefined;
  }

  /** From now on old nodes go. */
  open(): void {
    this.#isOpen = true;
    if (this.#hasNodes()) this.#sweepIn(SOON_MS);
  }

  close(): void {
    this.#isOpen = false;
    clearTimeout(this.#timer);
  }

  #hasNodes(): boolean {
    return this.#parts.database.get('SELECT 1 FROM node_usage LIMIT 1') !== undefined;
  }

  #sweepIn(ms: number): void {
    if (!this.#isOpen) return;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      this.#sweep().catch((error) => this.#parts.logger.warn(`Old nodes stay: ${messageOf(error)}`));
    }, ms).unref();
  }

  async #sweep(): Promise<void> {
    const { database, settings } = this.#parts;
    const { fault, settings: current } = settings.refresh();
    const { keepFor } = current.nodes;
    this.#sweepIn(sweepPause(keepFor));
    if (!this.#hasNodes()) {
      clearTimeout(this.#timer);
      this.#timer = undefined;
      return;
    }
    // Invalid settings may be an attempt to keep more.
    if (fault) return;
    const { removeOld } = await import('./removal.ts');
    const { count, blobs } = await removeOld(database, Date.now() - keepFor, () => this.#isOpen);
    if (count > 0) this.emit('removed', blobs);
  }
}
