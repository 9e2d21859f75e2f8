import { EventEmitter } from 'node:events';
import type { HostRequest } from '../../features/fleet/approvals/host-approvals.ts';
import type { Fleet } from '../../features/fleet/fleet.ts';
import type { Hub } from '../../features/fleet/hub/hub.ts';
import type { HostRequests } from './fleet-shapes.ts';
import type { Topic } from './shapes.ts';

const LEAST_REST_MS = 1000;
const REST_MS_FOR_A_HOST = 10;
const MAX_REQUESTS = 100;
/** So that one host cannot push the others off the page. */
const MAX_REQUESTS_OF_A_HOST = 10;

/** What changes on a hub. Hosts do not announce their requests, so they are asked while a browser is open. */
export class HubNews extends EventEmitter<{ change: [topic: Topic] }> {
  readonly #fleet: Fleet;
  #hub: Hub | undefined;
  #requests: HostRequest[] = [];
  #restsUntil = 0;

  constructor(fleet: Fleet) {
    super();
    this.#fleet = fleet;
  }

  get requestCount(): number {
    return this.#requests.length;
  }

  /** A machine can become a hub at any time. */
  look(): void {
    const { hub } = this.#fleet;
    if (hub && hub !== this.#hub) {
      hub.runs.on('change', () => this.emit('change', 'fleet-runs'));
      this.emit('change', 'fleet-runs');
    }
    this.#hub = hub;
    void this.#askIfDue();
  }

  /** It differs from the last one if the list of hosts does, or what keeps jobs from them. */
  hostStates(): unknown {
    const { roster, link } = this.#fleet.hub?.parts ?? {};
    const hosts = roster
      ?.all()
      .map(({ lastSeen, ...host }) => [host, link?.isOnline(host.name), link?.faultOf(host.name)]);
    return link && [hosts, link.fault, link.work.fault];
  }

  /** As of the last look. */
  requests(): HostRequests {
    const counts = new Map<string, number>();
    const firstOfEach = this.#requests.filter(({ host }) => {
      const count = (counts.get(host) ?? 0) + 1;
      counts.set(host, count);
      return count <= MAX_REQUESTS_OF_A_HOST;
    });
    const requests = firstOfEach.slice(0, MAX_REQUESTS);
    return { requests, more: this.#requests.length - requests.length };
  }

  noteAnswered(id: string): void {
    this.#keep(this.#requests.filter((request) => request.id !== id));
  }

  async #askIfDue(): Promise<void> {
    const { hub } = this.#fleet;
    if (!hub) return this.#keep([]);
    if (performance.now() < this.#restsUntil) return;
    this.#restsUntil = Infinity;
    this.#keep(await hub.approvals.list());
    this.#restsUntil = performance.now() + Math.max(LEAST_REST_MS, hub.parts.roster.all().length * REST_MS_FOR_A_HOST);
  }

  #keep(requests: HostRequest[]): void {
    const idsOf = (list: HostRequest[]): string => list.map(({ id }) => id).join();
    const hasChanged = idsOf(requests) !== idsOf(this.#requests);
    this.#requests = requests;
    if (!hasChanged) return;
    this.emit('change', 'host-requests');
    this.emit('change', 'summary');
  }
}
