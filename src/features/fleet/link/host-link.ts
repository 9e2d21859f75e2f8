import { randomBytes } from 'node:crypto';
import { EventEmitter } from 'node:events';
import type { Duplex } from 'node:stream';
import type { Logger } from '../../../base/log/logger.ts';
import { OpenQuestions } from './allowances.ts';
import { Answers, PING } from './answers.ts';
import type { CredentialFiles } from './dial.ts';
import { decodeFrame, encodeFrame, type Frame, LONGEST_SILENCE_MS, PROBE_EVERY_MS, PROTOCOL } from './frames.ts';
import { Line } from './line.ts';
import { type HostLink, LinkError, type Topic } from './link.ts';
import { OutageLog } from './outage-log.ts';
import { Session } from './session.ts';
import { ANY_SESSION, addressOf, subjectOf } from './subjects.ts';
import { HostWork } from './work/host-work.ts';

const OPEN_WITHIN_MS = 2000;

/** All that a host's end needs of its server. */
export interface HostLinkParts {
  files: CredentialFiles;
  membership: { servers: readonly string[] };
  context: { installation: { version: string } };
  logger: Logger;
}

export class NatsHostLink extends EventEmitter<{ online: []; offline: [] }> implements HostLink {
  /** Why the hub is not reached. */
  fault: string | undefined = 'it has not answered yet';
  /** The hub's release, as it last said. */
  hubVersion: string | undefined;
  readonly work: HostWork;
  readonly #parts: HostLinkParts;
  readonly #line: Line;
  readonly #answers = new Answers<string>();
  readonly #acceptors = new Answers<Duplex>();
  readonly #open = new OpenQuestions();
  #address = '';
  /** The session that is offered to the hub, or that it has welcomed. */
  #offer: { id: string; stopListening(): void } | undefined;
  #session: Session | undefined;
  #heardAt = 0;
  #watch: NodeJS.Timeout | undefined;
  readonly #log: OutageLog;
  /** Ends the wait of `open`. */
  #onOutcome: (() => void) | undefined;

  constructor(parts: HostLinkParts) {
    super();
    this.#parts = parts;
    this.#log = new OutageLog(parts.logger);
    this.#line = new Line({
      servers: parts.membership.servers,
      files: parts.files,
      logger: parts.logger,
      onConnected: (identity) => this.#begin(identity),
      onDown: (fault) => this.#end(fault),
    });
    this.answer(PING, () => undefined);
    this.work = new HostWork(this);
  }

  get isOnline(): boolean {
    return this.#session !== undefined;
  }

  /** Resolves soon, whether or not the hub is there, and goes on trying. Each attempt reads the certificate files anew. */
  async open(): Promise<void> {
    this.#watch = setInterval(() => this.#dropIfSilent(), PROBE_EVERY_MS).unref();
    this.#line.open();
    await new Promise<void>((resolve) => {
      this.#onOutcome = resolve;
      setTimeout(resolve, OPEN_WITHIN_MS).unref();
    });
  }

  async close(): Promise<void> {
    clearInterval(this.#watch);
    this.#leave('the host stopped');
    // With no address, it takes nothing more from the connection.
    this.#address = '';
    await this.#line.close();
  }

  async ask<Request, Reply>(topic: Topic<Request, Reply>, request: Request, timeoutMs?: number): Promise<Reply> {
    if (!this.#session) throw new LinkError('offline', `the hub is not reached: ${this.fault}`);
    return this.#session.ask(topic, request, timeoutMs);
  }

  answer<Request, Reply>(topic: Topic<Request, Reply>, handler: (request: Request) => Reply | Promise<Reply>): void {
    this.#answers.add(topic, (request) => handler(request));
  }

  acceptStreams<Request>(topic: Topic<Request, unknown>, handler: (request: Request, stream: Duplex) => void): void {
    this.#acceptors.add(topic, handler);
  }

  #begin(identity: string): void {
    const [name = '', joinId = ''] = identity.split('.');
    this.#address = addressOf({ name, joinId });
    this.#heardAt = Date.now();
    this.#listen(ANY_SESSION);
    this.#sayHello();
  }

  #listen(id: string): () => void {
    const own = subjectOf('down', this.#address, id);
    return this.#line.listen(own, (subject, message) => {
      if (subject === own && this.#address && !this.#dropIfSilent()) this.#receive(id, message);
    });
  }

  #sayHello(): void {
    if (!this.#offer) {
      const id = randomBytes(12).toString('hex');
      this.#offer = { id, stopListening: this.#listen(id) };
    }
    this.#tell({ type: 'hello', version: this.#parts.context.installation.version, protocol: PROTOCOL });
  }

  #receive(id: string, message: Uint8Array): void {
    this.#heardAt = Date.now();
    const received = decodeFrame(message);
    const frame = received?.frame;
    if (frame?.type === 'who') {
      if (this.#session) this.#end('the hub lost track of this host');
      this.#sayHello();
    } else if (id !== this.#offer?.id) return;
    else if (!received) this.#leave('the hub sent a malformed message');
    else if (frame?.type === 'bye') this.#end(frame.reason);
    else if (frame?.type === 'welcome') this.#start(id, frame.version);
    else if (this.#session) this.#session.receive(received);
    else this.#leave('a message was lost on the way');
  }

  #start(id: string, hubVersion: string): void {
    if (this.#session) return;
    const subject = subjectOf('up', this.#address, id);
    this.#session = new Session({
      peer: 'the hub',
      logger: this.#parts.logger,
      publish: (message) => this.#line.publish(subject, message),
      answer: (question) => this.#open.answer(() => this.#answers.handle(question, 'the hub')),
      accept: (question, stream) => this.#acceptors.handle(question, stream),
      onBroken: (reason) => this.#leave(reason),
    });
    this.hubVersion = hubVersion;
    this.#note(undefined);
    this.emit('online');
  }

  /** Also asked before each message, so that a machine that wakes from sleep acts on nothing that waited for it. */
  #dropIfSilent(): boolean {
    if (!this.#line.connection || Date.now() - this.#heardAt < LONGEST_SILENCE_MS) return false;
    this.#end('the hub does not answer');
    void this.#line.drop();
    return true;
  }

  #tell(frame: Frame): void {
    if (this.#offer) this.#line.publish(subjectOf('up', this.#address, this.#offer.id), encodeFrame(frame));
  }

  #leave(reason: string): void {
    this.#tell({ type: 'bye', reason });
    this.#end(reason);
  }

  #end(reason: string): void {
    const session = this.#session;
    this.#offer?.stopListening();
    this.#offer = undefined;
    this.#session = undefined;
    this.#note(reason);
    session?.end(reason);
    if (session) this.emit('offline');
  }

  #note(fault: string | undefined): void {
    this.#log.note(fault);
    this.fault = fault;
    this.#onOutcome?.();
  }
}
