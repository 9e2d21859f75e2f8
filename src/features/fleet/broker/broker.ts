import { rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { ApiError } from '../../../base/errors/api-error.ts';
import { messageOf } from '../../../base/errors/causes.ts';
import { writeAtomically } from '../../../base/files/atomic-write.ts';
import type { HubParts } from '../hub/hub.ts';
import type { HostRecord } from '../hub/roster.ts';
import type { HubSetup } from '../hub/setup.ts';
import { placeText } from '../joining/address.ts';
import type { Line } from '../link/line.ts';
import { addressOf } from '../link/subjects.ts';
import { type Accounts, accountsConfig, heardAlready, loopbackOf, serverConfig } from './config.ts';
import { brokerFiles } from './files.ts';
import { findBroker, untrustedFolders } from './find-broker.ts';
import { hasLoaded, isBehind } from './loaded-config.ts';
import { OwnBroker } from './own-broker.ts';
import { runReloadCommand } from './reload-command.ts';

const LOAD_WITHIN_MS = 15_000;
const LOOK_EVERY_MS = 25;
const RETRY_AFTER_MS = 10_000;
const SHUT_OUT_MS = 60_000;

export type BrokerParts = Pick<HubParts, 'context' | 'settings' | 'logger' | 'files' | 'setup' | 'roster'>;

/** Keeps the broker's configuration equal to the roster, whether the broker is the hub's own or the operator's. */
export class Broker {
  readonly #parts: BrokerParts;
  readonly #line: Line;
  readonly #own: OwnBroker | undefined;
  readonly #closing = new AbortController();
  readonly #shutOut = new Set<string>();
  /** Once on, it stays on until the hub stops, so that the last queue's going disturbs nothing. */
  #jetStream: Accounts['jetStream'] = 'off';
  #inForce: string | undefined;
  #reloadFault: string | undefined;
  #latest: Promise<unknown> = Promise.resolve();
  /** The reload that has not begun. Whoever asks meanwhile shares it. */
  #queued: Promise<void> | undefined;
  #retry: NodeJS.Timeout | undefined;

  static serversOf(setup: HubSetup): string[] {
    const address = loopbackOf(setup) ?? '127.0.0.1';
    return setup.cluster?.urls ?? [placeText({ address, port: setup.port })];
  }

  constructor(parts: BrokerParts, line: Line) {
    this.#parts = parts;
    this.#line = line;
    if (parts.setup.cluster) return;
    const { context, settings, setup, files, logger } = parts;
    this.#own = new OwnBroker({
      files: brokerFiles(files),
      logger,
      async prepare() {
        // Nothing in it is needed again, and a damaged one could keep the broker from starting.
        rmSync(brokerFiles(files).store, { recursive: true, force: true });
        writeAtomically(brokerFiles(files).config, serverConfig(setup, files));
        return (await findBroker(context, settings.current)).file;
      },
      onReady: () => {
        line.hurry();
        if (this.#reloadFault) this.#reloadUnasked();
      },
    });
  }

  get fault(): string | undefined {
    return this.#own?.fault ?? this.#reloadFault;
  }

  reload(): Promise<void> {
    this.#queued ??= this.#latest.then(() => {
      this.#queued = undefined;
      return this.#reloadNow();
    });
    this.#latest = this.#queued.catch(() => {});
    return this.#queued;
  }

  /** Only the hub's own broker can be restarted. The operator's are reloaded. */
  async restart(): Promise<void> {
    await this.reload();
    await this.#own?.restart();
  }

  /** The broker bounds no rate and ends no single connection, so the host loses its account for a while. */
  shutOut(host: HostRecord): void {
    this.#shutOut.add(addressOf(host));
    this.#reloadUnasked();
    setTimeout(() => {
      this.#shutOut.delete(addressOf(host));
      this.#reloadUnasked();
    }, SHUT_OUT_MS).unref();
  }

  isShutOut(host: HostRecord): boolean {
    return this.#shutOut.has(addressOf(host));
  }

  async close(): Promise<void> {
    this.#closing.abort();
    clearTimeout(this.#retry);
    await this.#own?.close();
  }

  /** A failure is logged, and shows as the fault. */
  #reloadUnasked(): void {
    this.reload().catch(() => {});
  }

  async #reloadNow(): Promise<void> {
    clearTimeout(this.#retry);
    try {
      this.#closing.signal.throwIfAborted();
      await this.#load();
      this.#reloadFault = undefined;
    } catch (error) {
      const fault = messageOf(error);
      if (!this.#closing.signal.aborted) {
        const isNews = fault !== this.#reloadFault && fault !== this.#own?.fault;
        if (isNews) this.#parts.logger.error(`The fleet's broker did not take its configuration: ${fault}`);
        this.#reloadFault = fault;
        this.#retry = setTimeout(() => this.#reloadUnasked(), RETRY_AFTER_MS).unref();
      }
      const hint = `Ask the hub's operator to run: ${this.#parts.context.installation.cli} fleet status`;
      throw new ApiError(503, 'fleet_unavailable', `the hub's broker did not take the change: ${fault}`, { hint });
    }
  }

  async #load(): Promise<void> {
    const { setup, files, roster } = this.#parts;
    const hosts = roster.all().filter((host) => !this.isShutOut(host));
    if (roster.queues().length > 0) this.#jetStream = setup.cluster ? 'account' : 'server';
    const accounts = { hosts, heard: hosts, jetStream: this.#jetStream };
    // A server drops what another tells it of an account that it does not know yet. So all learn of a new one first.
    if (setup.cluster) await this.#enforce(accountsConfig({ ...accounts, heard: heardAlready(hosts, files) }, files));
    await this.#enforce(accountsConfig(accounts, files));
  }

  async #enforce({ text, digest }: { text: string; digest: string }): Promise<void> {
    const { context, settings, setup, files } = this.#parts;
    if (digest === this.#inForce) return;
    this.#inForce = undefined;
    const accountsFile = brokerFiles(files).accounts;
    writeAtomically(accountsFile, text);
    this.#own?.load();
    if (setup.cluster) {
      const untrusted = untrustedFolders(context, settings.current);
      const { signal } = this.#closing;
      await runReloadCommand({ args: setup.cluster.reload, context, untrusted, accountsFile, signal });
      this.#line.hurry();
    }
    await this.#awaitLoaded(digest);
    this.#inForce = digest;
  }

  async #awaitLoaded(digest: string): Promise<void> {
    const { setup, files } = this.#parts;
    const credentials = { credential: files.hubCredential, trusted: files.trusted };
    const deadline = performance.now() + LOAD_WITHIN_MS;
    let behind = setup.cluster?.urls ?? [];
    for (;;) {
      const lagging = await Promise.all(behind.map((server) => isBehind(server, credentials, digest)));
      behind = behind.filter((_, index) => lagging[index]);
      if (behind.length === 0 && (await hasLoaded(this.#line.connection, digest))) return;
      const fault = this.#own?.loadFault;
      if (fault) throw new Error(fault);
      if (performance.now() > deadline) {
        const who = behind.join(', ') || 'the broker';
        throw new Error(`${who} did not load ${brokerFiles(files).accounts} within ${LOAD_WITHIN_MS / 1000} s`);
      }
      await sleep(behind.length > 0 ? LOOK_EVERY_MS * 8 : LOOK_EVERY_MS, undefined, { signal: this.#closing.signal });
    }
  }
}
