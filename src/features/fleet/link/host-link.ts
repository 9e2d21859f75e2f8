import type { MemberParts } from '../host/member.ts';
import type { HostLink } from './link.ts';

export interface NatsHostLink extends HostLink {
  /** Resolves soon, whether or not the hub is there, and goes on trying. Each attempt reads the certificate files anew. */
  open(): Promise<void>;
  /** Connects anew, with the certificate files as they are now. */
  reconnect(): Promise<void>;
  /** Why the hub is not reached. */
  readonly fault: string | undefined;
  close(): Promise<void>;
}

export const NatsHostLink = undefined as unknown as new (parts: Omit<MemberParts, 'link'>) => NatsHostLink;
