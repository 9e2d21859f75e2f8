import type { ShownRequest } from '../../approvals/calls.ts';
import { type Action, action, type Desk, type Page } from '../page.ts';
import type { Row } from '../rows.ts';
import { Table } from '../table.ts';
import { RequestPage } from './request.ts';
import { clockOf, commandOf } from './run-facts.ts';

/** What waits. A row may be cut and may move, so no request is answered from here. */
export class RequestsPage implements Page {
  readonly #desk: Desk;
  readonly #table = new Table<ShownRequest>(
    ({ id }) => id,
    [
      { title: 'REQUEST', most: 26, cell: ({ id }) => id },
      { title: 'EXPIRES', most: 12, cell: ({ expiresAt }) => clockOf(expiresAt) },
      { title: 'KEY', most: 14, cell: ({ key }) => key ?? 'API_KEY' },
      { title: 'COMMAND', cell: commandOf },
    ],
  );

  constructor(desk: Desk) {
    this.#desk = desk;
  }

  draw(width: number, height: number): Row[] {
    const { requests } = this.#desk.live;
    if (requests) this.#table.show(requests);
    return this.#table.draw(width, height, 'Nothing waits for approval.');
  }

  actions(): Action[] {
    const request = this.#table.chosen;
    if (!request) return [];
    const open = (): void => this.#desk.open(new RequestPage(this.#desk, request));
    return [...this.#table.actions(), action('enter', 'read and answer', open)];
  }
}
