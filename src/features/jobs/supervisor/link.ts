import { spawn } from 'node:child_process';
import { closeSync, mkdirSync, openSync } from 'node:fs';
import type { Socket } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { SettingsContext } from '../../../base/config/context.ts';
import type { LaunchSpec } from '../../../core/process/launcher.ts';
import { MARK_VARIABLE, NO_RUN } from '../../../core/process/run-mark.ts';
import { dial } from './connection.ts';
import { type Answer, type Call, CLOSED, type Hello, type Order, type Report, send } from './protocol.ts';
import { fieldsUnknownTo } from './spec-fields.ts';

const START_PATIENCE_MS = 30_000;

interface LinkListener {
  onReport(report: Report): void;
  /** The connection broke, and we did not close it. */
  onLost(): void;
}

/** The server's connection to the supervisor, which it starts when there is none. */
export class SupervisorLink {
  readonly #context: SettingsContext;
  readonly #listener: LinkListener;
  readonly #calls = new Map<number, (answer: Answer) => void>();
  #socket: Socket | undefined;
  #hello: Hello | undefined;
  #search: Promise<unknown> | undefined;
  #lastCall = 0;

  constructor(context: SettingsContext, listener: LinkListener) {
    this.#context = context;
    this.#listener = listener;
  }

  get isOpen(): boolean {
    return this.#socket !== undefined;
  }

  /** Connects to a supervisor that already runs. Never twice: a second hello would not know of orders under way. */
  async find(): Promise<boolean> {
    if (this.#socket) return true;
    this.#search ??= dial(this.#context.paths.jobsFolder, (report, socket) => this.#hear(report, socket)).finally(
      () => {
        this.#search = undefined;
      },
    );
    return (await this.#search) !== undefined;
  }

  async open(): Promise<void> {
    if (await this.find()) return;
    const hasEnded = this.#startSupervisor();
    const deadline = performance.now() + START_PATIENCE_MS;
    for (let isLastTry = false; !isLastTry; ) {
      await sleep(10);
      // One that ends at once may have found another that was starting.
      isLastTry = hasEnded() || performance.now() > deadline;
      if (await this.find()) return;
    }
    throw new Error(`the job supervisor did not start; see ${this.#context.paths.logFile}`);
  }

  close(): void {
    this.#socket?.end();
    this.#socket = undefined;
    for (const answer of this.#calls.values()) answer(CLOSED);
    this.#calls.clear();
  }

  send(order: Order): void {
    if (this.#socket) send(this.#socket, order);
  }

  /** The fields of this launch that the supervisor is too old for. The link must be open. */
  unknownFields(spec: LaunchSpec): string[] {
    return this.#hello ? fieldsUnknownTo(this.#hello, spec) : [];
  }

  ask(question: Call): Promise<Answer> {
    if (!this.#socket) return Promise.resolve(CLOSED);
    const call = ++this.#lastCall;
    this.send({ ...question, call });
    return new Promise((resolve) => this.#calls.set(call, resolve));
  }

  #hear(report: Report, socket: Socket): void {
    // Open before the listener hears the hello, so that its answers go out.
    if (report.type === 'hello') {
      this.#hello = report;
      this.#socket = socket.on('close', () => {
        if (this.#socket !== socket) return;
        this.close();
        this.#listener.onLost();
      });
    }
    if (report.type === 'answer') {
      this.#calls.get(report.call)?.(report);
      this.#calls.delete(report.call);
    } else {
      this.#listener.onReport(report);
    }
  }

  #startSupervisor(): () => boolean {
    const { paths, installation, variables } = this.#context;
    mkdirSync(paths.jobsFolder, { recursive: true, mode: 0o700 });
    const log = openSync(paths.logFile, 'a', 0o600);
    const script = join(installation.root, 'dist', 'supervisor.cjs');
    // A small young heap: the buffers that output passes through are freed sooner.
    const supervisor = spawn(process.execPath, ['--max-semi-space-size=2', script, paths.jobsFolder], {
      cwd: '/',
      env: { PATH: variables.PATH, AGENT_EXEC_LAUNCHER: variables.AGENT_EXEC_LAUNCHER, [MARK_VARIABLE]: NO_RUN },
      detached: true,
      stdio: ['ignore', 'ignore', log],
    });
    closeSync(log);
    supervisor.on('error', () => {}).unref();
    return () => supervisor.exitCode !== null || supervisor.signalCode !== null;
  }
}
