import { EventEmitter } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { configuredFile } from '../../base/config/paths.ts';
import { messageOf } from '../../base/errors/causes.ts';
import { type AuditRecord, readAuditBatches } from '../../features/audit-reader/read-audit.ts';
import { ActivityCounts, WEEK_MS } from './activity.ts';
import type { ConsoleParts } from './parts.ts';
import { confinedBy, MAIN_KEY_NAME } from './run-rows.ts';
import type { Activity, ActivityRange, FileRow, OpenCall, Topic } from './shapes.ts';

const MAX_REFUSALS = 2000;
const MAX_OPEN_CALLS = 200;
const MAX_FILE_ROWS = 10;

/** What the console needs of the audit log. The file is read once, at the first need; after that it listens. */
export class AuditDigest extends EventEmitter<{ change: [topic: Topic] }> {
  readonly #parts: ConsoleParts;
  readonly #counts = new ActivityCounts();
  readonly #calls = new Map<string, OpenCall>();
  readonly #listeningSince = Date.now();
  #refusals: AuditRecord[] = [];
  #files: FileRow[] = [];
  #past: 'unread' | 'reading' | 'read' = 'unread';

  constructor(parts: ConsoleParts) {
    super();
    this.#parts = parts;
    parts.audit.onWrite = (record) => {
      this.#trackCall(record);
      this.#noteFile(record);
      this.#count(record, this.#refusals);
    };
  }

  get calls(): OpenCall[] {
    // Ends go unheard while the audit log is off.
    if (this.#parts.gate.running.size === 0) this.#calls.clear();
    return [...this.#calls.values()];
  }

  /** The newest first. */
  files(): FileRow[] {
    void this.#readPast();
    return this.#files;
  }

  activity(range: ActivityRange): Activity {
    void this.#readPast();
    const isOn = this.#parts.settings.current.settings.audit.enabled;
    return { ...this.#counts.over(range), state: !isOn ? 'off' : this.#past === 'read' ? 'ready' : 'reading' };
  }

  /** The last week's latest refusals for want of a rule. Other requests get turns while they are judged. */
  async *refusals(): AsyncGenerator<AuditRecord> {
    void this.#readPast();
    for (const record of this.#refusals.slice(-MAX_REFUSALS)) {
      await nextTurn();
      if (Date.parse(record.timestamp) > Date.now() - WEEK_MS) yield record;
    }
  }

  #count(record: AuditRecord, refusals: AuditRecord[]): void {
    const { event, timestamp, denialReason } = record;
    if (event !== 'start' && event !== 'refused') return;
    this.#counts.add(event === 'start' ? 'runs' : 'refusals', Date.parse(timestamp));
    this.emit('change', 'activity');
    if (denialReason !== 'command_not_allowed' || record.workspace || record.hosts) return;
    if (refusals.push(record) > 2 * MAX_REFUSALS) refusals.splice(0, MAX_REFUSALS);
    this.emit('change', 'refusals');
  }

  #noteFile({
    action,
    area,
    path,
    keyName,
    timestamp: at,
    bytes,
    denialReason: refusal,
    memo,
    hosts,
  }: AuditRecord): void {
    // A host's files are not this machine's.
    if (!action || hosts) return;
    const row = { action, path: `${area}/${path}`, sender: keyName ?? MAIN_KEY_NAME, at, bytes, refusal, memo };
    this.#files = [row, ...this.#files].sort((a, b) => Date.parse(b.at) - Date.parse(a.at)).slice(0, MAX_FILE_ROWS);
    this.emit('change', 'files');
  }

  #trackCall(record: AuditRecord): void {
    const { event, mode, runId: id, argv: args = [], keyName, timestamp, sandbox } = record;
    if (!id || mode === 'job') return;
    if (event === 'end') this.#calls.delete(id);
    if (event !== 'start' || this.#calls.size >= MAX_OPEN_CALLS) return;
    this.#calls.set(id, {
      id,
      args,
      pipe: record.pipe?.map(({ argv = [] }) => argv),
      sender: keyName ?? MAIN_KEY_NAME,
      startedAt: timestamp,
      confinedBy: confinedBy({ sandbox }),
    });
    this.emit('change', 'runs');
  }

  async #readPast(): Promise<void> {
    if (this.#past !== 'unread') return;
    this.#past = 'reading';
    const { context, settings, logger } = this.#parts;
    const file = configuredFile(context.paths, settings.current.settings.audit.file);
    const refusals: AuditRecord[] = [];
    try {
      for await (const { records } of readAuditBatches(file, { since: new Date(Date.now() - WEEK_MS) })) {
        for (const record of records) {
          if (Date.parse(record.timestamp) >= this.#listeningSince) continue;
          this.#count(record, refusals);
          this.#noteFile(record);
        }
        await nextTurn();
      }
    } catch (error) {
      logger.warn(`The console cannot read the audit log, so its chart starts now: ${messageOf(error)}`);
    }
    this.#refusals = [...refusals, ...this.#refusals];
    this.#past = 'read';
    this.emit('change', 'activity');
    this.emit('change', 'refusals');
  }
}
