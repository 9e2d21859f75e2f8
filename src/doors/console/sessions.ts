import { EventEmitter } from 'node:events';
import { readFileSync, rmSync } from 'node:fs';
import * as z from 'zod';
import { writeAtomically } from '../../base/files/atomic-write.ts';
import { hashOf, newSecret } from './secret.ts';

export const SESSION_MS = 7 * 24 * 60 * 60_000;
const MAX_SESSIONS = 50;

const sessionsSchema = z.array(z.object({ hash: z.string(), expiresAt: z.number() }));

export type Session = z.output<typeof sessionsSchema>[number];

/** Cookies reach every port of a host, and storage is open to scripts, so a session takes one secret in each. */
interface SessionSecrets {
  cookie: string;
  token: string;
}

/** The signed-in browsers. The file holds one hash of each pair of secrets. */
export class Sessions extends EventEmitter<{ ended: [session: Session] }> {
  readonly #file: string;
  #sessions: Session[];

  constructor(file: string) {
    super();
    this.#file = file;
    this.#sessions = readSessions(file);
  }

  open(): SessionSecrets {
    const secrets = { cookie: newSecret(), token: newSecret() };
    const session = { hash: pairHash(secrets), expiresAt: Date.now() + SESSION_MS };
    this.#keep([...this.#sessions.filter(isCurrent), session].slice(-MAX_SESSIONS));
    return secrets;
  }

  find(secrets: SessionSecrets): Session | undefined {
    const hash = pairHash(secrets);
    return this.#sessions.find((session) => session.hash === hash && isCurrent(session));
  }

  end(ended: Session): void {
    this.#keep(this.#sessions.filter((session) => session !== ended));
  }

  /** Returns how many there were. */
  endAll(): number {
    const count = this.#sessions.filter(isCurrent).length;
    this.#keep([]);
    return count;
  }

  #keep(kept: Session[]): void {
    // Removing needs no room, so everyone can be signed out on a full disk.
    if (kept.length) writeAtomically(this.#file, JSON.stringify(kept));
    else rmSync(this.#file, { force: true });
    const ended = this.#sessions.filter((session) => !kept.includes(session));
    this.#sessions = kept;
    for (const session of ended) this.emit('ended', session);
  }
}

function pairHash({ cookie, token }: SessionSecrets): string {
  return hashOf(JSON.stringify([cookie, token]));
}

function isCurrent({ expiresAt }: Session): boolean {
  return expiresAt > Date.now();
}

function readSessions(file: string): Session[] {
  try {
    return sessionsSchema.parse(JSON.parse(readFileSync(file, 'utf8')));
  } catch {
    // A missing or damaged file signs nobody in, and the next sign-in replaces it.
    return [];
  }
}
