import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { join } from 'node:path';
import type { Launcher } from '../../../core/process/launcher.ts';
import {
  CLOSED,
  type JobResult,
  type LaunchOrder,
  type Order,
  RESULT_FILE,
  type Report,
  receive,
  send,
} from './protocol.ts';
import { SPEC_FIELDS } from './spec-fields.ts';
import { launchFailure, SupervisedJob } from './supervised-job.ts';

/** News of output goes out at once, and then at most this often. */
const OUTPUT_NEWS_MS = 20;

/** The parent of every job. It decides nothing: it launches what the gate has cleared, and keeps what came of it. */
export class Supervisor {
  readonly #launcher: Launcher;
  readonly #jobsFolder: string;
  readonly #onIdle: () => void;
  readonly #clients = new Set<Socket>();
  readonly #running = new Map<string, SupervisedJob>();
  readonly #ended = new Map<string, { result: JobResult; isOnDisk: boolean }>();
  readonly #withNewOutput = new Set<string>();
  #newsTimer: NodeJS.Timeout | undefined;

  constructor(launcher: Launcher, jobsFolder: string, onIdle: () => void) {
    this.#launcher = launcher;
    this.#jobsFolder = jobsFolder;
    this.#onIdle = onIdle;
  }

  accept(client: Socket): void {
    this.#clients.add(client);
    client.on('close', () => {
      this.#clients.delete(client);
      this.leaveIfIdle();
    });
    receive<Order>(client, (order) => this.#obey(order, client));
    const ended = Object.fromEntries([...this.#ended].map(([id, { result }]) => [id, result]));
    const running = [...this.#running.keys()];
    send(client, { type: 'hello', running, ended, stopsWholeRuns: true, specFields: SPEC_FIELDS });
  }

  leaveIfIdle(): void {
    const knowsMoreThanTheDisk = [...this.#ended.values()].some(({ isOnDisk }) => !isOnDisk);
    if (this.#clients.size === 0 && this.#running.size === 0 && !knowsMoreThanTheDisk) this.#onIdle();
  }

  async stopAll(): Promise<void> {
    while (this.#running.size > 0) {
      for (const job of this.#running.values()) job.stop('signal');
      await Promise.all([...this.#running.values()].map((job) => job.result));
    }
  }

  #obey(order: Order, client: Socket): void {
    const job = this.#running.get(order.id);
    const result = this.#ended.get(order.id)?.result;
    if (order.type === 'launch' && !job && !result) this.#launch(order);
    // A dead server's order can be read after its successor's hello, which then orders the same job again.
    if (order.type === 'launch' && result) send(client, { type: 'ended', id: order.id, result });
    if (order.type === 'kill') job?.stop(order.reason ?? 'requested', order.signal);
    if (order.type === 'forget') this.#ended.delete(order.id);
    if ('call' in order) {
      const answered = job?.answer(order) ?? Promise.resolve(CLOSED);
      answered.then((answer) => send(client, { type: 'answer', call: order.call, ...answer }));
    }
  }

  #launch(order: LaunchOrder): void {
    const { id } = order;
    const folder = join(this.#jobsFolder, id);
    try {
      mkdirSync(folder, { mode: 0o700 });
    } catch (error) {
      this.#announceEnd(id, launchFailure(new Error(`its log folder cannot be made (${error})`)), false);
      return;
    }
    const job = new SupervisedJob(this.#launcher, folder, order, () => this.#noteOutput(id));
    this.#running.set(id, job);
    job.result.then((result) => {
      this.#running.delete(id);
      this.#announceEnd(id, result, saveResult(folder, result));
    });
  }

  #announceEnd(id: string, result: JobResult, isOnDisk: boolean): void {
    this.#ended.set(id, { result, isOnDisk });
    this.#tell({ type: 'ended', id, result });
    this.leaveIfIdle();
  }

  #noteOutput(id: string): void {
    this.#withNewOutput.add(id);
    if (!this.#newsTimer) this.#sendOutputNews();
  }

  #sendOutputNews(): void {
    this.#newsTimer = this.#withNewOutput.size ? setTimeout(() => this.#sendOutputNews(), OUTPUT_NEWS_MS) : undefined;
    for (const id of this.#withNewOutput) this.#tell({ type: 'output', id });
    this.#withNewOutput.clear();
  }

  #tell(report: Report): void {
    for (const client of this.#clients) {
      // A server that is not reading must not make us hoard news.
      if (report.type !== 'output' || !client.writableNeedDrain) send(client, report);
    }
  }
}

function saveResult(folder: string, result: JobResult): boolean {
  const file = join(folder, RESULT_FILE);
  try {
    writeFileSync(`${file}.tmp`, JSON.stringify(result), { mode: 0o600 });
    renameSync(`${file}.tmp`, file);
    return true;
  } catch {
    return false;
  }
}
