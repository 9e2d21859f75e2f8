import type { HostView } from '../../../features/fleet/hub/host-list.ts';
import { tagWords } from '../../../features/fleet/names.ts';
import { fetchHosts } from '../../fleet/host-table.ts';
import type { Action, Desk, Page } from '../page.ts';
import { paragraph, type Row, type Span, styled } from '../rows.ts';
import { Table } from '../table.ts';
import { clockOf } from './run-facts.ts';

/** Each look pings every host. */
const LOOK_EVERY_MS = 5000;

export class HostsPage implements Page {
  readonly #desk: Desk;
  readonly #table = new Table<HostView>(
    ({ name }) => name,
    [
      { title: 'NAME', most: 24, cell: ({ name }) => name },
      { title: 'STATE', most: 8, cell: stateOf },
      { title: 'CONTACT', most: 12, cell: contactOf },
      { title: 'VERSION', most: 10, cell: ({ version }) => version ?? '-' },
      { title: 'TAGS', cell: ({ tags }) => tagWords(tags).join(',') || '-' },
    ],
  );
  #last: { at: number; counts: string } | undefined;

  constructor(desk: Desk) {
    this.#desk = desk;
  }

  async refresh(): Promise<void> {
    const counts = JSON.stringify(this.#desk.live.status?.fleet?.hub ?? {});
    if (this.#last?.counts === counts && performance.now() - this.#last.at < LOOK_EVERY_MS) return;
    this.#table.show(await fetchHosts(this.#desk.client, undefined));
    this.#last = { at: performance.now(), counts };
  }

  draw(width: number, height: number): Row[] {
    const { name, fault, expiresAt } = this.#table.chosen ?? {};
    const below = [
      ...(fault ? paragraph(`${name} is offline: ${fault}.`, width, 'red') : []),
      ...(expiresAt ? paragraph(`The certificate of ${name} ends on ${expiresAt.slice(0, 10)}.`, width, 'dim') : []),
    ];
    const whenEmpty = `No host has joined. To add one: ${this.#desk.context.cli} fleet invite`;
    return this.#table.draw(width, height, whenEmpty, below);
  }

  actions(): Action[] {
    return this.#table.actions();
  }
}

function stateOf({ online, roundTripMs }: HostView): Span {
  return typeof roundTripMs === 'number' ? styled('green', 'online') : styled('red', online ? 'silent' : 'offline');
}

function contactOf({ roundTripMs, lastSeen }: HostView): string {
  if (typeof roundTripMs === 'number') return `${roundTripMs} ms`;
  return lastSeen ? clockOf(lastSeen) : 'never';
}
