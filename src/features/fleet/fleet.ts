import { existsSync } from 'node:fs';
import { ApiError } from '../../base/errors/api-error.ts';
import { messageOf } from '../../base/errors/causes.ts';
import type { Caller } from '../../core/keys/caller.ts';
import { NO_RELAY } from '../../core/keys/relay.ts';
import { hostFiles, hubFiles } from './folders.ts';
import type { Member } from './host/member.ts';
import type { Hub } from './hub/hub.ts';
import type { HostRecord } from './hub/roster.ts';
import type { FleetParts } from './parts.ts';

type OpenDoor = (member: Member) => Promise<void>;

/** This machine's place in a fleet: hub, host, both, or as a rule neither. Only then is the fleet's code loaded. */
export class Fleet {
  hub: Hub | undefined;
  member: Member | undefined;
  /** Why the machine cannot take a place that its files give it. */
  readonly faults: { hub?: string; host?: string } = {};
  readonly #parts: FleetParts;
  #openDoor: OpenDoor | undefined;
  #syncing = Promise.resolve();

  constructor(parts: FleetParts) {
    this.#parts = parts;
  }

  /** `openDoor` lets the hub's requests in, and is called before a host connects. */
  open(openDoor: OpenDoor): Promise<void> {
    this.#openDoor = openDoor;
    return this.sync();
  }

  /** Takes or leaves each place, as the files now say. */
  sync(): Promise<void> {
    this.#syncing = this.#syncing.then(async () => {
      await this.#noteFault('hub', () => this.#syncHub());
      await this.#noteFault('host', () => this.#syncMember());
    });
    return this.#syncing;
  }

  close(): Promise<void> {
    this.#openDoor = undefined;
    return this.sync();
  }

  /** Whether the caller is to be told of the fleet. It is, even while no host fits its key. */
  isOpenTo({ keyId, isOperator }: Caller): boolean {
    if (!this.hub) return false;
    const { keyring } = this.#parts;
    if (isOperator || keyId === keyring.main.keyId) return true;
    return keyring.refresh().some(({ caller, stored }) => caller.keyId === keyId && stored.hosts !== undefined);
  }

  /** Undefined unless the fleet is open to the caller. */
  hostsOf(caller: Caller): HostRecord[] | undefined {
    return this.isOpenTo(caller) ? this.hub?.hostsOf(caller) : undefined;
  }

  requireHub(): Hub {
    if (this.hub) return this.hub;
    if (this.faults.hub) {
      const hint = `Ask the operator to run: ${this.#parts.context.installation.cli} fleet status`;
      throw new ApiError(503, 'fleet_unavailable', 'the hub could not start', { hint });
    }
    // The hint below would have the caller run on the hub what was meant for its hosts.
    if (existsSync(hubFiles(this.#parts.context.paths).setup)) {
      throw new ApiError(503, 'fleet_unavailable', 'the hub is starting or stopping', {
        hint: 'Send the same request again in a few seconds.',
        headers: { 'Retry-After': '2' },
      });
    }
    throw new ApiError(404, 'no_fleet', 'this machine is not the hub of a fleet', {
      hint: 'Send the command to POST /api/exec, which runs it on this machine.',
    });
  }

  async #syncHub(): Promise<void> {
    const { hub } = this;
    const isWanted = this.#openDoor && existsSync(hubFiles(this.#parts.context.paths).setup);
    // One that failed to open is made anew.
    if (hub && (!isWanted || this.faults.hub)) {
      this.hub = undefined;
      await hub.close();
    }
    if (!this.hub && isWanted) {
      const { Hub } = await import('./hub/hub.ts');
      this.hub = new Hub(this.#parts);
      await this.hub.open();
    }
    const { ledger } = this.#parts.jobs;
    if (this.#openDoor && !isWanted && ledger.table.claimed('forHosts').length > 0) {
      const { loseClaimedJobs } = await import('./queues/orphans.ts');
      loseClaimedJobs(ledger);
    }
  }

  async #syncMember(): Promise<void> {
    const { member } = this;
    const openDoor = existsSync(hostFiles(this.#parts.context.paths).membership) && this.#openDoor;
    if (member && (!openDoor || member.isOutdated || this.faults.host)) {
      this.member = undefined;
      await member.close();
    }
    if (!this.member && openDoor) {
      const { Member } = await import('./host/member.ts');
      const joined = new Member(this.#parts);
      await openDoor(joined);
      this.member = joined;
      await joined.open();
    }
    if (this.#openDoor && !openDoor) this.#parts.keyring.setRelay(NO_RELAY);
  }

  /** The machine's own agents and schedules go on, whatever is wrong with the fleet. */
  async #noteFault(place: 'hub' | 'host', sync: () => Promise<void>): Promise<void> {
    try {
      await sync();
      delete this.faults[place];
    } catch (error) {
      this.faults[place] = messageOf(error);
      this.#parts.logger.error(`This machine cannot be a ${place}. ${messageOf(error)}`);
    }
  }
}
