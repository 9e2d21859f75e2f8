// A subject is `ae.<direction>.<name>.<joinId>.<session>`. The broker lets each host use only those with its own address.

import type { HostRecord } from '../hub/roster.ts';

/** In place of a session: whichever connection the host has. */
export const ANY_SESSION = 'any';
/** The broker rewrites this subject to one that ends in the digest of its configuration. */
export const CONFIG_SUBJECT = 'ae.config';

export function addressOf({ name, joinId }: Pick<HostRecord, 'name' | 'joinId'>): string {
  return `${name}.${joinId}`;
}

/** `up` goes to the hub and `down` to a host. On `lost`, the broker tells the hub that no one took a message. */
export function subjectOf(direction: 'up' | 'down' | 'lost', address: string, session: string): string {
  return `ae.${direction}.${address}.${session}`;
}

export function readSubject(subject: string): { name: string; joinId: string; session: string; number: number } {
  const [, , name = '', joinId = '', session = '', number] = subject.split('.');
  return { name, joinId, session, number: Number(number) };
}
