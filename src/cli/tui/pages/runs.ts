import { formatCount } from '../../../base/config/units.ts';
import { hasEnded } from '../../../features/jobs/job.ts';
import type { JobView } from '../../../features/jobs/view.ts';
import { type Action, action, type Desk, type Page } from '../page.ts';
import { type Row, styled } from '../rows.ts';
import { Table } from '../table.ts';
import { OutputPage } from './output.ts';
import { clockOf, commandOf, killActions, outcomeSpan, tookOf } from './run-facts.ts';

const MOST_UNFINISHED = 200;
const MOST_RECENT = 50;

export class RunsPage implements Page {
  readonly #desk: Desk;
  readonly #table = new Table<JobView>(
    ({ id }) => id,
    [
      { title: 'STATE', most: 18, cell: outcomeSpan },
      { title: 'SENT', most: 12, cell: ({ createdAt }) => clockOf(createdAt) },
      { title: 'TOOK', most: 8, cell: tookOf },
      { title: 'TASK/KEY', most: 14, cell: ({ task, key }) => task ?? key ?? 'API_KEY' },
      { title: 'COMMAND', cell: commandOf },
    ],
  );

  constructor(desk: Desk) {
    this.#desk = desk;
  }

  /** What has not ended comes first, however old it is. */
  async refresh(): Promise<void> {
    const { client } = this.#desk;
    const unfinished = await client.list({ state: 'running,queued,pending', limit: MOST_UNFINISHED });
    const recent = await client.list({ limit: MOST_RECENT });
    const runs = [...new Map([...unfinished.jobs, ...recent.jobs].map((run) => [run.id, run])).values()];
    this.#table.show(runs.sort((one, other) => Number(hasEnded(one)) - Number(hasEnded(other))));
  }

  draw(width: number, height: number): Row[] {
    const count = this.#desk.live.status?.runningCommands;
    const note = `  Also running: ${formatCount(count ?? 0, 'command')} of /api/exec. Each is listed when it ends.`;
    return this.#table.draw(width, height, 'Nothing has run yet.', count ? [[styled('dim', note)]] : []);
  }

  actions(): Action[] {
    const run = this.#table.chosen;
    if (!run) return [];
    return [
      ...this.#table.actions(),
      action('enter', 'output', () => this.#desk.open(new OutputPage(this.#desk, run.id))),
      ...killActions(this.#desk, run),
    ];
  }
}
