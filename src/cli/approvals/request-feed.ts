import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../../base/errors/causes.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import type { ApprovalRequest } from '../../features/jobs/approvals.ts';
import type { CliContext } from '../context.ts';
import { explainFailure } from '../explain-failure.ts';
import { listRequests } from './calls.ts';

const POLL_MS = 400;

/** The waiting requests, each once. Every look is a new connection, so the server may come and go. */
export class RequestFeed {
  readonly #context: CliContext;
  #seen = new Set<string>();
  #isConnected: boolean | undefined;

  constructor(context: CliContext) {
    this.#context = context;
  }

  /** The oldest request that has not been given out; undefined once `stop` is aborted. */
  async next(stop?: AbortSignal): Promise<ApprovalRequest | undefined> {
    while (!stop?.aborted) {
      const waiting = await this.#look();
      this.#tellConnection(waiting);
      if (Array.isArray(waiting)) {
        this.#seen = new Set(waiting.map(({ id }) => id).filter((id) => this.#seen.has(id)));
        const request = waiting.find(({ id }) => !this.#seen.has(id));
        if (request) {
          this.#seen.add(request.id);
          return request;
        }
      }
      await sleep(POLL_MS);
    }
    return undefined;
  }

  /** Gives the request out again, if it still waits. */
  putBack(id: string): void {
    this.#seen.delete(id);
  }

  /** Resolves when the request no longer waits, or `stop` is aborted. */
  async untilGone(id: string, stop: AbortSignal): Promise<void> {
    while (await sleep(POLL_MS, true, { signal: stop }).catch(() => false)) {
      const waiting = await this.#look();
      if (Array.isArray(waiting) && !waiting.some((request) => request.id === id)) return;
    }
  }

  /** The list, or why there is none. */
  #look(): Promise<ApprovalRequest[] | string> {
    return listRequests(this.#context).catch((error: unknown) => explainLostCall(error, this.#context.cli));
  }

  #tellConnection(waiting: ApprovalRequest[] | string): void {
    const isConnected = Array.isArray(waiting);
    if (isConnected === this.#isConnected) return;
    this.#isConnected = isConnected;
    this.#context.terminal.note(isConnected ? 'Watching for requests. Ctrl-C stops.' : `Still watching. ${waiting}`);
  }
}

/** Why a call to the server failed. A fault of our own is thrown again. */
export function explainLostCall(error: unknown, cli: string): string {
  if (error instanceof OperatorError || codeOf(error)) return explainFailure(error, cli);
  throw error;
}
