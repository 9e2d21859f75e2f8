import { type HostFiles, hostFiles } from '../folders.ts';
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

  constructor(fleetParts: FleetParts) {
    const files = hostFiles(fleetParts.context.paths);
    const unlinked = { ...fleetParts, files, membership: readMembership(files) };
    this.parts = { ...unlinked, link: new NatsHostLink(unlinked) };
  }

  async open(): Promise<void> {
    await this.parts.link.open();
  }

  async close(): Promise<void> {
    await this.parts.link.close();
  }
}
