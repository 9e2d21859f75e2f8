import { ApiError } from '../../../base/errors/api-error.ts';
import type { Origin } from '../../../core/gate/request.ts';
import type { HubParts } from '../hub/hub.ts';
import { requireHost } from '../hub/reach.ts';
import { LinkError } from '../link/link.ts';
import { ANSWER_REQUEST, type Answer, type Outcome, WAITING_REQUESTS, type WaitingRequest } from './topics.ts';

const PATIENCE_MS = 2000;

/** Its `id` is `<host>:<id>`, so that no host can pass a request off as another's. */
export type HostRequest = WaitingRequest & { host: string };

/** The requests that the hub's operator may answer on hosts. Each host decides which those are. */
export class HostApprovals {
  readonly #parts: HubParts;
  /** They have said that only their own operator answers. That can change only when they start again. */
  readonly #unwilling = new Set<string>();

  constructor(parts: HubParts) {
    this.#parts = parts;
    parts.link.on('online', (host) => this.#unwilling.delete(host));
  }

  /** Oldest first. A host that does not answer in time is left out. */
  async list(): Promise<HostRequest[]> {
    const { roster, link } = this.#parts;
    const hosts = roster.all().filter(({ name }) => link.isOnline(name) && !this.#unwilling.has(name));
    const lists = await Promise.all(hosts.map(({ name }) => this.#listOf(name).catch(() => [])));
    return lists.flat().sort((one, other) => Date.parse(one.createdAt) - Date.parse(other.createdAt));
  }

  approve(origin: Origin, host: string, id: string): Promise<Outcome & { id: string }> {
    return this.#answer(origin, host, { id, isApproved: true });
  }

  deny(origin: Origin, host: string, id: string, reason?: string): Promise<Outcome & { id: string }> {
    return this.#answer(origin, host, { id, isApproved: false, reason });
  }

  async #listOf(host: string): Promise<HostRequest[]> {
    const { hubApproves, requests } = await this.#parts.link.ask(host, WAITING_REQUESTS, {}, PATIENCE_MS);
    if (!hubApproves) this.#unwilling.add(host);
    return requests.map((request) => ({ ...request, id: `${host}:${request.id}`, host }));
  }

  async #answer(origin: Origin, host: string, answer: Answer): Promise<Outcome & { id: string }> {
    const { link, audit } = this.#parts;
    const { caller, requestId, sourceIp, authSource, endpoint } = origin;
    requireHost(this.#parts, caller, host);
    const outcome = await link.ask(host, ANSWER_REQUEST, answer).catch((error: unknown) => {
      throw error instanceof LinkError ? notAnswered(host, error) : error;
    });
    audit.write({
      ...(answer.isApproved ? { event: 'approved' } : { event: 'refused', denialReason: 'approval denied' }),
      ...{ requestId, sourceIp, authSource, endpoint },
      ...{ mode: 'relayed', runId: answer.id, hosts: [host], hostCount: 1 },
    });
    return { ...outcome, id: `${host}:${answer.id}` };
  }
}

function notAnswered(host: string, { kind }: LinkError): ApiError {
  const hint =
    kind === 'offline' || kind === 'unsupported'
      ? 'The request still waits. Try again later, or answer it on the host.'
      : 'Your answer may have arrived. List the requests again to see.';
  return new ApiError(503, 'host_offline', `The host ${host} does not answer`, { hint });
}
