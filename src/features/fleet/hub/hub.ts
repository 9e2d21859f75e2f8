import { HostApprovals } from '../approvals/host-approvals.ts';
import { type HubFiles, hubFiles } from '../folders.ts';
import { vouchForKeys } from '../keys/vouch-for-keys.ts';
import { NatsHubLink } from '../link/hub-link.ts';
import type { FleetParts } from '../parts.ts';
import { FleetRuns } from '../runs/fleet-runs.ts';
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
  readonly runs: FleetRuns;
  readonly approvals: HostApprovals;
  #stopVouching: (() => void) | undefined;

  constructor(fleetParts: FleetParts) {
    const files = hubFiles(fleetParts.context.paths);
    const unlinked = { ...fleetParts, files, setup: readHubSetup(files), roster: new Roster(fleetParts.database) };
    this.parts = { ...unlinked, link: new NatsHubLink(unlinked) };
    this.runs = new FleetRuns(this.parts);
    this.approvals = new HostApprovals(this.parts);
  }

  async open(): Promise<void> {
    this.#stopVouching = vouchForKeys(this.parts);
    this.runs.open();
    await this.parts.link.open();
  }

  async close(): Promise<void> {
    this.runs.close();
    this.#stopVouching?.();
    await this.parts.link.close();
  }
}
