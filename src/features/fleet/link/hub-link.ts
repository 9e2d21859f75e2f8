import { EventEmitter } from 'node:events';
import type { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { Broker, type BrokerParts } from '../broker/broker.ts';
import type { HostRecord } from '../hub/roster.ts';
import { Answers, PING } from './answers.ts';
import { PROBE_EVERY_MS } from './frames.ts';
import { Line } from './line.ts';
import { type HubLink, LinkError, type Topic } from './link.ts';
import { Presence } from './presence.ts';
import type { Session } from './session.ts';
import { subjectOf } from './subjects.ts';
import { HubWork } from './work/hub-work.ts';

const OPEN_WITHIN_MS = 3000;
const SAVE_EVERY_MS = 10 * 60_000;

export class NatsHubLink extends EventEmitter<{ online: [host: string]; offline: [host: string] }> implements HubLink {
  readonly work: HubWork;
  readonly #parts: BrokerParts;
  readonly #line: Line;
  readonly #broker: Broker;
  readonly #presence: Presence;
  readonly #answers = new Answers<string>();
  #lineFault: string | undefined = 'the hub has not connected to the broker yet';
  #timers: NodeJS.Timeout[] = [];

  constructor(parts: BrokerParts) {
    super();
    // Each open request may listen for its host's going.
    this.setMaxListeners(0);
    const { files, roster, logger } = parts;
    this.#parts = parts;
    this.#line = new Line({
      servers: Broker.serversOf(parts.setup),
      files: { credential: files.hubCredential, trusted: files.trusted },
      logger,
      onConnected: () => this.#begin(),
      onDown: (fault) => {
        this.#lineFault = fault;
        this.#presence.endAll('the hub lost its broker');
        this.work.follow();
      },
    });
    this.#broker = new Broker(parts, this.#line);
    this.#presence = new Presence({
      roster,
      logger,
      line: this.#line,
      version: parts.context.installation.version,
      answer: (question, host) => this.#answers.handle(question, host),
      onChange: (state, host) => this.emit(state, host),
      onFlood: (host) => this.shutOut(host, 'the host sent too much, and is shut out for a minute'),
      isShutOut: (host) => this.#broker.isShutOut(host),
    });
    this.answer(PING, () => undefined);
    this.work = new HubWork({ roster, logger, setup: parts.setup, link: this, line: this.#line });
  }

  /** Why there is no connection to the broker, or why the broker does not hold to the roster. */
  get fault(): string | undefined {
    return this.#broker.fault ?? this.#lineFault;
  }

  /** Resolves soon, whether or not the broker is there, and goes on trying. */
  async open(): Promise<void> {
    this.#parts.roster.on('removed', this.#cutOff);
    this.#timers = [
      setInterval(() => this.#presence.callAll(), PROBE_EVERY_MS).unref(),
      setInterval(() => this.#presence.saveAll(), SAVE_EVERY_MS).unref(),
    ];
    this.#line.open();
    await Promise.race([this.reload().catch(() => {}), sleep(OPEN_WITHIN_MS, undefined, { ref: false })]);
  }

  /** Resolves once the broker holds to the roster and the certificate files as they are now. After a failure it tries on. */
  reload(): Promise<void> {
    return this.#broker.reload();
  }

  /** A reload that also ends every connection, so that each certificate is checked anew. */
  restart(): Promise<void> {
    return this.#broker.restart();
  }

  /** Ends the host's connections, and lets none in for a minute. The next one has its certificate checked anew. */
  shutOut(host: HostRecord, reason: string): void {
    this.#parts.logger.warn(`Host ${host.name} is cut off: ${reason}.`);
    this.#presence.end(host.name, reason);
    this.#presence.reasons.set(host.name, reason);
    this.#broker.shutOut(host);
  }

  async close(): Promise<void> {
    this.#parts.roster.off('removed', this.#cutOff);
    for (const timer of this.#timers) clearInterval(timer);
    this.#presence.endAll('the hub stopped');
    this.work.close();
    await this.#line.close();
    // A host may have said hello while the goodbyes were sent.
    this.#presence.endAll('the hub stopped');
    await this.#broker.close();
  }

  isOnline(host: string): boolean {
    return this.#presence.sessionOf(host) !== undefined;
  }

  /** For a question that has done the hub's own work. It does not count against the host's allowance. */
  refundQuestion(host: string): void {
    this.#presence.refundQuestion(host);
  }

  /** Why a host is offline, if the hub has heard of it since it started. */
  faultOf(host: string): string | undefined {
    return this.#presence.reasons.get(host);
  }

  async ask<Request, Reply>(
    host: string,
    topic: Topic<Request, Reply>,
    request: Request,
    timeoutMs?: number,
  ): Promise<Reply> {
    return this.#requireSession(host).ask(topic, request, timeoutMs);
  }

  answer<Request, Reply>(
    topic: Topic<Request, Reply>,
    handler: (host: string, request: Request) => Reply | Promise<Reply>,
  ): void {
    this.#answers.add(topic, (request, host) => handler(host, request));
  }

  async openStream<Request>(host: string, topic: Topic<Request, unknown>, request: Request): Promise<Duplex> {
    return this.#requireSession(host).openStream(topic, request);
  }

  #requireSession(host: string): Session {
    const session = this.#presence.sessionOf(host);
    if (session) return session;
    const reason = this.faultOf(host);
    throw new LinkError('offline', `host ${host} is offline${reason ? `: ${reason}` : ''}`);
  }

  #begin(): void {
    this.#lineFault = undefined;
    this.#line.listen(subjectOf('up', '*.*', '*'), (subject, message) => this.#presence.receive(subject, message));
    this.#line.listen(subjectOf('lost', '*.*', '>'), (subject) => this.#presence.noteLost(subject));
    this.#presence.callAll();
    this.work.follow();
  }

  readonly #cutOff = ({ name }: HostRecord): void => {
    this.#presence.end(name, 'the host was revoked, or has left');
    this.#presence.reasons.delete(name);
    this.reload().catch(() => {});
  };
}
