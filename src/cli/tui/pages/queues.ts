import { formatDuration } from '../../../base/config/units.ts';
import type { QueueView } from '../../../features/fleet/hub/queue-list.ts';
import type { Action, Desk, Page } from '../page.ts';
import { paragraph, type Row, type Span, styled } from '../rows.ts';
import { Table } from '../table.ts';

export class QueuesPage implements Page {
  readonly #desk: Desk;
  readonly #table = new Table<QueueView>(
    ({ name }) => name,
    [
      { title: 'QUEUE', most: 24, cell: ({ name }) => name },
      { title: 'WAITING', most: 8, cell: ({ depth }) => String(depth) },
      { title: 'RUNNING', most: 8, cell: ({ running }) => String(running) },
      { title: 'OLDEST WAIT', most: 12, cell: ({ oldestWaitMs: ms }) => (ms === null ? '-' : formatDuration(ms)) },
      { title: 'HOSTS', cell: hostsOf },
    ],
  );

  constructor(desk: Desk) {
    this.#desk = desk;
  }

  draw(width: number, height: number): Row[] {
    const { queues = [], fault } = this.#desk.live.queueList ?? {};
    this.#table.show(queues);
    const below = fault ? paragraph(`The hub has a fault: ${fault}.`, width, 'red') : [];
    return this.#table.draw(width, height, 'No host is in a queue.', below);
  }

  actions(): Action[] {
    return this.#table.actions();
  }
}

function hostsOf({ workers: { online, away } }: QueueView): Span {
  return styled(online ? 'green' : 'red', `${online} of ${online + away} online`);
}
