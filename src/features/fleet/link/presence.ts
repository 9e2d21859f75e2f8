// The hub's sessions, one for each host that is online. Everything that a host sends arrives here, and is untrusted.

import { messageOf } from '../../../base/errors/causes.ts';
import type { Logger } from '../../../base/log/logger.ts';
import type { HostRecord, Roster } from '../hub/roster.ts';
import { Allowances } from './allowances.ts';
import {
  decodeFrame,
  encodeFrame,
  type Frame,
  type FrameOf,
  LONGEST_SILENCE_MS,
  MISSED_PROBES,
  mismatchWith,
  PROTOCOL,
} from './frames.ts';
import type { Line } from './line.ts';
import { Session } from './session.ts';
import { ANY_SESSION, addressOf, readSubject, subjectOf } from './subjects.ts';

const SESSION_ID = /^[0-9a-f]{24}$/;

interface Present {
  id: string;
  host: HostRecord;
  session: Session;
  /** Counted in probes and not in time, so that a hub that was held up blames no host. */
  missedProbes: number;
}

export interface PresenceParts {
  roster: Roster;
  line: Line;
  logger: Logger;
  version: string;
  answer(question: FrameOf<'ask'>, host: string): unknown;
  onChange(state: 'online' | 'offline', host: string): void;
  onFlood(host: HostRecord): void;
  isShutOut(host: HostRecord): boolean;
}

export class Presence {
  /** Why each host last went offline, or was turned away. */
  readonly reasons = new Map<string, string>();
  readonly #parts: PresenceParts;
  readonly #present = new Map<string, Present>();
  readonly #allowances = new Allowances();
  #calledAt = Date.now();

  constructor(parts: PresenceParts) {
    this.#parts = parts;
  }

  refundQuestion(host: string): void {
    this.#allowances.spend(host, 'questions', -1);
  }

  sessionOf(name: string): Session | undefined {
    return this.#present.get(name)?.session;
  }

  /** Probes the hosts that are online, and calls for the others. */
  callAll(): void {
    this.#endAllIfHeldUp();
    this.#calledAt = Date.now();
    this.#allowances.renew();
    for (const host of this.#parts.roster.all()) {
      const present = this.#present.get(host.name);
      if (!present) this.#tell(host, ANY_SESSION, { type: 'who' });
      else if (present.missedProbes++ < MISSED_PROBES) present.session.send({ type: 'probe' });
      else this.end(host.name, 'the host does not answer');
    }
  }

  receive(subject: string, message: Uint8Array): void {
    this.#endAllIfHeldUp();
    const { name, joinId, session: id } = readSubject(subject);
    const host = this.#parts.roster.get(name);
    if (host?.joinId !== joinId || this.#parts.isShutOut(host)) return;
    if (SESSION_ID.test(id) && this.#take(host, id, message)) return;
    const allowances = this.#allowances;
    if (!allowances.spend(name, 'messages') || !allowances.spend(name, 'bytes', message.length)) {
      this.#parts.onFlood(host);
    }
  }

  /** The broker had no one to give a frame to. */
  noteLost(subject: string): void {
    const { name, session: id, number } = readSubject(subject);
    if (this.#present.get(name)?.id === id) this.end(name, 'the host is not connected', number);
  }

  end(name: string, reason: string, firstLost?: number): void {
    const present = this.#present.get(name);
    if (!present) return;
    this.#present.delete(name);
    this.reasons.set(name, reason);
    this.#tell(present.host, present.id, { type: 'bye', reason });
    present.session.end(reason, firstLost);
    this.#save(name, {});
    this.#parts.logger.info(`Host ${name} is offline: ${reason}.`);
    this.#parts.onChange('offline', name);
  }

  endAll(reason: string): void {
    for (const name of [...this.#present.keys()]) this.end(name, reason);
  }

  /** Writes down when each host that is online was last heard. */
  saveAll(): void {
    for (const name of this.#present.keys()) this.#save(name, {});
  }

  /** As after the machine's sleep. The hosts have given up by now, and what they sent meanwhile is stale. */
  #endAllIfHeldUp(): void {
    if (Date.now() - this.#calledAt < LONGEST_SILENCE_MS) return;
    this.#calledAt = Date.now();
    this.endAll('the hub was held up');
  }

  /** True if the hub was waiting for the message. */
  #take(host: HostRecord, id: string, message: Uint8Array): boolean {
    const received = decodeFrame(message);
    const frame = received?.frame;
    const present = this.#present.get(host.name);
    if (frame?.type === 'hello') {
      if (this.#allowances.spend(host.name, 'hellos')) this.#greet(host, id, frame);
      return false;
    }
    if (present?.id !== id) return false;
    present.missedProbes = 0;
    // Only in memory. It is stored with the next change of the record.
    host.lastSeen = Date.now();
    if (!received) this.end(host.name, 'the host sent a malformed message');
    else if (frame?.type === 'bye') this.end(host.name, `it says "${frame.reason.slice(0, 200)}"`);
    else return present.session.receive(received);
    return false;
  }

  #greet(host: HostRecord, id: string, hello: FrameOf<'hello'>): void {
    const { name } = host;
    const { version, logger } = this.#parts;
    if (this.#present.get(name)?.id === id) return;
    this.end(name, 'the host connected anew, or another machine has its certificate');
    this.#save(name, { version: hello.version, lastSeen: Date.now() });
    const mismatch = mismatchWith(hello, version);
    if (mismatch) {
      if (this.reasons.get(name) !== mismatch) logger.warn(`Host ${name} is turned away: ${mismatch}.`);
      this.reasons.set(name, mismatch);
      this.#tell(host, id, { type: 'bye', reason: mismatch });
      return;
    }
    this.#tell(host, id, { type: 'welcome', version, protocol: PROTOCOL });
    this.#present.set(name, { id, host, session: this.#newSession(host, id), missedProbes: 0 });
    this.reasons.delete(name);
    logger.info(`Host ${name} is online.`);
    this.#parts.onChange('online', name);
  }

  #newSession(host: HostRecord, id: string): Session {
    const { name } = host;
    const down = subjectOf('down', addressOf(host), id);
    const lost = subjectOf('lost', addressOf(host), id);
    return new Session({
      peer: `host ${name}`,
      logger: this.#parts.logger,
      publish: (message, number) => this.#parts.line.publish(down, message, `${lost}.${number}`),
      answer: (question) => this.#allowances.answer(name, () => this.#parts.answer(question, name)),
      onBroken: (reason) => this.end(name, reason),
    });
  }

  #tell(host: HostRecord, id: string, frame: Frame): void {
    this.#parts.line.publish(subjectOf('down', addressOf(host), id), encodeFrame(frame));
  }

  /** A full disk must not keep a host offline. */
  #save(name: string, changes: Pick<HostRecord, 'version' | 'lastSeen'>): void {
    try {
      this.#parts.roster.amend(name, changes);
    } catch (error) {
      this.#parts.logger.warn(`The last contact with host ${name} could not be stored: ${messageOf(error)}`);
    }
  }
}
