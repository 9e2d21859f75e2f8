import type { Caller } from '../../../core/keys/caller.ts';
import { HostApprovals } from '../approvals/host-approvals.ts';
import { Authority } from '../authority/authority.ts';
import { HostEvents } from '../events/host-events.ts';
import { type HubFiles, hubFiles } from '../folders.ts';
import { Joining } from '../joining/joining.ts';
import { vouchForKeys } from '../keys/vouch-for-keys.ts';
import { NatsHubLink } from '../link/hub-link.ts';
import type { FleetParts } from '../parts.ts';
import { Queues } from '../queues/queues.ts';
import { HubCertificates } from '../renewal/hub-certificates.ts';
import { FleetRuns } from '../runs/fleet-runs.ts';
import { HostChanges } from './host-changes.ts';
import { HostWatch } from './host-watch.ts';
import { reachedHosts } from './reach.ts';
import { type HostRecord, Roster } from './roster.ts';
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
  readonly queues: Queues;
  readonly approvals: HostApprovals;
  readonly hostEvents: HostEvents;
  readonly joining: Joining;
  readonly hostChanges: HostChanges;
  readonly certificates: HubCertificates;
  readonly #watch: HostWatch;
  #stopVouching: (() => void) | undefined;

  constructor(fleetParts: FleetParts) {
    const files = hubFiles(fleetParts.context.paths);
    const unlinked = { ...fleetParts, files, setup: readHubSetup(files), roster: new Roster(fleetParts.database) };
    this.parts = { ...unlinked, link: new NatsHubLink(unlinked) };
    this.runs = new FleetRuns(this.parts);
    this.queues = new Queues(this.parts);
    this.approvals = new HostApprovals(this.parts);
    this.hostEvents = new HostEvents(this.parts);
    const authority = new Authority(files, unlinked.setup.certificateLifeMs);
    this.joining = new Joining(this.parts, authority);
    this.hostChanges = new HostChanges(this.parts);
    this.certificates = new HubCertificates(this.parts, authority, this.joining);
    this.#watch = new HostWatch(this.parts);
    this.certificates.renewal.on('failed', (failure) => this.#watch.noteFailure(failure));
  }

  hostsOf(caller: Caller): HostRecord[] {
    return reachedHosts(this.parts, caller);
  }

  async open(): Promise<void> {
    this.#stopVouching = vouchForKeys(this.parts);
    this.runs.open();
    this.queues.open();
    this.hostEvents.open();
    await this.certificates.open();
    await this.parts.link.open();
    this.#watch.open();
    await this.joining.port.sync();
  }

  async close(): Promise<void> {
    this.#watch.close();
    this.runs.close();
    this.queues.close();
    this.#stopVouching?.();
    await this.joining.port.close();
    await this.certificates.close();
    await this.parts.link.close();
  }
}
