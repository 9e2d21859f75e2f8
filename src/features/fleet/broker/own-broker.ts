import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../../base/errors/causes.ts';
import type { Logger } from '../../../base/log/logger.ts';
import { appendLine } from '../../../base/log/rotating-file.ts';
import { visible } from '../../../base/log/visible.ts';
import type { BrokerFiles } from './files.ts';
import { endOrphan, recordBroker } from './orphan.ts';

const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 10_000;
/** A broker that ran this long starts the pauses afresh. */
const STEADY_MS = 5000;
const STOP_WITHIN_MS = 3000;
const LONGEST_LINE = 1000;
/** Anyone who reaches the port can cause a line. */
const LINES_A_MINUTE = 600;

export interface OwnBrokerParts {
  files: BrokerFiles;
  logger: Logger;
  /** Writes the configuration, and finds the program. */
  prepare(): Promise<string>;
  onReady(): void;
}

/** The `nats-server` that the hub starts, and keeps running. */
export class OwnBroker {
  /** Why it does not run. */
  fault: string | undefined;
  /** Why it could not start, or refused the last reload. One that merely died is back in a moment. */
  loadFault: string | undefined;
  readonly #parts: OwnBrokerParts;
  readonly #closing = new AbortController();
  readonly #logged = { minute: 0, lines: 0 };
  #child: ChildProcess | undefined;
  #isReady = false;
  #isReloadDue = false;
  #isRestartAsked = false;
  #running: Promise<void> | undefined;

  constructor(parts: OwnBrokerParts) {
    this.#parts = parts;
  }

  /** Has it read its configuration, by a start or by a signal. */
  load(): void {
    if (this.#isReady) this.loadFault = undefined;
    this.#running ??= this.#keepRunning();
    // Until it is ready, the signal would end it.
    if (this.#isReady) this.#child?.kill('SIGHUP');
    else this.#isReloadDue = this.#child !== undefined;
  }

  /** Resolves once the old process is gone. It stores nothing, so it need not end gracefully. */
  async restart(): Promise<void> {
    const child = this.#child;
    this.#isRestartAsked = child?.kill('SIGKILL') ?? false;
    if (child && this.#isRestartAsked) await once(child, 'close');
  }

  async close(): Promise<void> {
    this.#closing.abort();
    this.#child?.kill('SIGTERM');
    const impatience = setTimeout(() => this.#child?.kill('SIGKILL'), STOP_WITHIN_MS);
    await this.#running;
    clearTimeout(impatience);
  }

  async #keepRunning(): Promise<void> {
    const { signal } = this.#closing;
    let pauseMs = FIRST_PAUSE_MS;
    while (!signal.aborted) {
      const startedAt = performance.now();
      const fault = await this.#run().catch(messageOf);
      if (signal.aborted) return;
      if (this.#isRestartAsked) {
        this.#isRestartAsked = false;
        this.#isReady = false;
        continue;
      }
      if (fault !== this.fault) this.#parts.logger.error(`The fleet's broker does not run. ${fault}`);
      this.fault = fault;
      this.loadFault = this.#isReady ? undefined : fault;
      this.#isReady = false;
      if (performance.now() - startedAt > STEADY_MS) pauseMs = FIRST_PAUSE_MS;
      await sleep(pauseMs, undefined, { signal }).catch(() => {});
      pauseMs = Math.min(pauseMs * 2, LONGEST_PAUSE_MS);
    }
  }

  /** Resolves with why it ended. */
  async #run(): Promise<string> {
    const { files } = this.#parts;
    await endOrphan(files);
    const program = await this.#parts.prepare();
    if (this.#closing.signal.aborted) return 'the hub stopped';
    // Detached, so that Ctrl-C at a terminal leaves the hub time to say goodbye.
    const child = spawn(program, ['--config', files.config], {
      cwd: '/',
      env: {},
      detached: true,
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    this.#child = child;
    let complaint = '';
    createInterface(child.stderr).on('line', (text) => {
      const line = visible(text.slice(0, LONGEST_LINE));
      complaint = /(?:^\[\d+\] [\d/]+ [\d:.]+ \[FTL\]|^nats-server:) (.*)/.exec(line)?.[1] ?? complaint;
      this.#read(line);
    });
    const ended = new Promise<string>((resolve) => {
      child.on('error', (error) => resolve(`could not start: ${error.message}`));
      child.on('close', (code, signal) => resolve(signal ? `was ended by ${signal}` : `exited with ${code}`));
    });
    try {
      if (child.pid) recordBroker(files, child.pid);
      return `nats-server ${await ended}${complaint && `: ${complaint}`}`;
    } finally {
      child.kill('SIGKILL');
      this.#child = undefined;
      rmSync(files.identity, { force: true });
    }
  }

  #read(line: string): void {
    // A reload says this of every connection, and nothing is wrong.
    if (!line.endsWith('found in connect proto, but user required from cert')) this.#log(line);
    const said = /^\[\d+\] [\d/]+ [\d:.]+ \[\w+\] (.*)/.exec(line)?.[1];
    if (said?.startsWith('Failed to reload server configuration')) this.loadFault = `nats-server: ${said}`;
    if (said !== 'Server is ready') return;
    this.#isReady = true;
    this.fault = undefined;
    this.loadFault = undefined;
    if (this.#isReloadDue) this.#child?.kill('SIGHUP');
    this.#isReloadDue = false;
    this.#parts.onReady();
  }

  #log(line: string): void {
    const minute = Math.floor(Date.now() / 60_000);
    if (minute !== this.#logged.minute) Object.assign(this.#logged, { minute, lines: 0 });
    if (++this.#logged.lines > LINES_A_MINUTE) return;
    const note =
      this.#logged.lines === LINES_A_MINUTE ? " [too many lines: the rest of this minute's are left out]" : '';
    try {
      appendLine(this.#parts.files.log, line + note);
    } catch {
      // A log that cannot be written must not stop the broker.
    }
  }
}
