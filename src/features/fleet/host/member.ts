import { type HostFiles, hostFiles } from '../folders.ts';
import { HubKeys } from '../keys/hub-keys.ts';
import { NatsHostLink } from '../link/host-link.ts';
import type { FleetParts } from '../parts.ts';
import { type Membership, readMembership } from './membership.ts';

/** What each part of a host is given. */
export interface MemberParts extends FleetParts {
  files: HostFiles;
  membership: Membership;
  link: NatsHostLink;
}

/** This machine as one host of a fleet. It builds the host's parts, and hands them to each other. */
export class Member {
  readonly parts: MemberParts;
  /** When the link last went down. */
  hubLeftAt: Date | undefined;
  readonly #hubKeys: HubKeys;

  constructor(fleetParts: FleetParts) {
    const files = hostFiles(fleetParts.context.paths);
    const unlinked = { ...fleetParts, files, membership: readMembership(files) };
    this.parts = { ...unlinked, link: new NatsHostLink(unlinked) };
    this.#hubKeys = new HubKeys(this.parts);
  }

  async open(): Promise<void> {
    this.#hubKeys.open();
    this.parts.link.on('offline', () => {
      this.hubLeftAt = new Date();
    });
    await this.parts.link.open();
  }

  async close(): Promise<void> {
    this.#hubKeys.close();
    await this.parts.link.close();
  }
}
