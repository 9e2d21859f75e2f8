import type { HubParts } from '../hub/hub.ts';
import type { HubLink } from './link.ts';

export interface NatsHubLink extends HubLink {
  /** Resolves soon, whether or not the broker is there, and goes on trying. */
  open(): Promise<void>;
  /** Resolves once the broker holds to the roster and the certificate files as they are now. */
  reload(): Promise<void>;
  /** Why there is no connection to the broker. */
  readonly fault: string | undefined;
  close(): Promise<void>;
}

export const NatsHubLink = undefined as unknown as new (parts: Omit<HubParts, 'link'>) => NatsHubLink;
