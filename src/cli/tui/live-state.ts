import { askServer, fetchStatus } from '../../doors/control/client.ts';
import type { ServerStatus } from '../../doors/control/status.ts';
import type { QueueList } from '../../features/fleet/hub/queue-list.ts';
import { listRequests, type ShownRequest } from '../approvals/calls.ts';
import type { CliContext } from '../context.ts';
import { Poll } from './poll.ts';

/** What is kept fresh whichever page is in front. The requests have their own poll, since a hub waits for its hosts. */
export class LiveState {
  /** Undefined while no server answers. */
  status: ServerStatus | undefined;
  /** Undefined until the first answer. */
  requests: readonly ShownRequest[] | undefined;
  /** Only on a hub. */
  queueList: QueueList | undefined;
  readonly #cli: string;
  readonly #statusPoll: Poll;
  readonly #requestPoll: Poll;
  #hasLooked = false;

  constructor(context: CliContext, onChange: () => void) {
    this.#cli = context.cli;
    this.#statusPoll = new Poll(() => this.#lookAtServer(context), onChange);
    this.#requestPoll = new Poll(async () => {
      this.requests = await listRequests(context);
    }, onChange);
  }

  refresh(): void {
    void this.#statusPoll.now();
    void this.#requestPoll.now();
  }

  /** What to say while there is no `status`. */
  get absence(): string[] {
    if (!this.#hasLooked) return ['Connecting…'];
    const why = this.#statusPoll.fault ?? `The server is not running. To start it: ${this.#cli} start`;
    return [why, '', 'This screen waits, and goes on when the server answers.'];
  }

  /** What keeps commands from running, or requests from being seen. */
  get warning(): string | undefined {
    if (!this.status) return undefined;
    const { enabled, settingsFault, keysFault, auditFault, fleet } = this.status;
    const fault = settingsFault?.message ?? keysFault ?? auditFault ?? (enabled ? undefined : 'agent-exec is disabled');
    return fault ? `See ${this.#cli} doctor: ${fault}` : (this.#requestPoll.fault ?? fleet?.hub?.fault);
  }

  async #lookAtServer({ paths }: CliContext): Promise<void> {
    let status: ServerStatus | undefined;
    try {
      status = await fetchStatus(paths);
    } finally {
      this.status = status;
      this.#hasLooked = true;
    }
    // A hub that could not take its place has no queues to tell of, and its status says why.
    const call = { path: '/api/fleet/queues' };
    this.queueList = status?.fleet?.hub && (await askServer<QueueList>(paths, call).catch(() => undefined));
  }
}
