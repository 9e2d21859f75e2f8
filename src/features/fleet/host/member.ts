import { isDeepStrictEqual } from 'node:util';
import { EventForwarder } from '../events/forwarder.ts';
import { type HostFiles, hostFiles } from '../folders.ts';
import { HubKeys } from '../keys/hub-keys.ts';
import { NatsHostLink } from '../link/host-link.ts';
import type { FleetParts } from '../parts.ts';
import { HostRenewal } from '../renewal/host-renewal.ts';
import { type Membership, readMembership } from './membership.ts';

/** What each part of a host is given. */
export interface MemberParts extends FleetParts {
  files: HostFiles;
  membership: Membership;
  link: NatsHostLink;
  /** Aborted when this machine stops being this host. */
  closing: AbortSignal;
}

/** This machine as one host of a fleet. It builds the host's parts, and hands them to each other. */
export class Member {
  readonly parts: MemberParts;
  /** When the link last went down. */
  hubLeftAt: Date | undefined;
  readonly renewal: HostRenewal;
  readonly #hubKeys: HubKeys;
  readonly #forwarder: EventForwarder;
  readonly #closing = new AbortController();

  constructor(fleetParts: FleetParts) {
    const files = hostFiles(fleetParts.context.paths);
    const unlinked = { ...fleetParts, files, membership: readMembership(files) };
    this.parts = { ...unlinked, link: new NatsHostLink(unlinked), closing: this.#closing.signal };
    this.renewal = new HostRenewal(this.parts);
    this.renewal.on('failed', ({ expiresAt, message }) =>
      fleetParts.alerts.certificateFailed({ holder: 'host', hosts: [unlinked.membership.name], expiresAt, message }),
    );
    this.#hubKeys = new HubKeys(this.parts);
    this.#forwarder = new EventForwarder(this.parts);
  }

  /** Whether `fleet join` has since agreed to something else. */
  get isOutdated(): boolean {
    return !isDeepStrictEqual(readMembership(this.parts.files), this.parts.membership);
  }

  async open(): Promise<void> {
    this.#hubKeys.open();
    this.parts.link.on('offline', () => {
      this.hubLeftAt = new Date();
    });
    this.renewal.open();
    this.#forwarder.open();
    await this.parts.link.open();
  }

  async close(): Promise<void> {
    this.#closing.abort();
    this.#hubKeys.close();
    this.renewal.close();
    this.#forwarder.close();
    await this.parts.link.close();
  }
}
