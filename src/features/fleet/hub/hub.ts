import { HostApprovals } from '../approvals/host-approvals.ts';
import { type HubFiles, hubFiles } from '../folders.ts';
import { vouchForKeys } from '../keys/vouch-for-keys.ts';
import { NatsHubLink } from '../link/hub-link.ts';
import type { FleetParts } from '../parts.ts';
import { Roster } from './roster.ts';
import { type HubSetup, readHubSetup } from './setup.ts';

/** What each part of the hub is given. */
export interface HubParts extends FleetParts {
  files: HubFiles;
  setup: HubSetup;
  roster: Roster;
  link: NatsHubLink;
}

/** Builds the hub's parts, and hands them to each other. */
export class Hub {
  readonly parts: HubParts;
  readonly approvals: HostApprovals;
  #stopVouching: (() => void) | undefined;

  constructor(fleetParts: FleetParts) {
    const files = hubFiles(fleetParts.context.paths);
    const unlinked = { ...fleetParts, files, setup: readHubSetup(files), roster: new Roster(fleetParts.database) };
    this.parts = { ...unlinked, link: new NatsHubLink(unlinked) };
    this.approvals = new HostApprovals(this.parts);
  }

  async open(): Promise<void> {
    this.#stopVouching = vouchForKeys(this.parts);
    await this.parts.link.open();
  }

  async close(): Promise<void> {
    this.#stopVouching?.();
    await this.parts.link.close();
  }
}
