import type { TabLabel } from './frame.ts';
import type { Action, Desk, Page } from './page.ts';
import { HostsPage } from './pages/hosts.ts';
import { QueuesPage } from './pages/queues.ts';
import { RequestsPage } from './pages/requests.ts';
import { RunsPage } from './pages/runs.ts';
import { TasksPage } from './pages/tasks.ts';

interface Tab {
  title: string;
  page: Page;
  /** Without it, the tab is always there. */
  isOffered?(): boolean;
}

/** Which page is in front: a tab's own, or one that was opened from it. */
export class Tabs {
  readonly #desk: Desk;
  readonly #onChange: () => void;
  readonly #all: readonly [Tab, ...Tab[]];
  #chosen: Tab;
  #opened: Page | undefined;

  constructor(desk: Desk, onChange: () => void) {
    this.#desk = desk;
    this.#onChange = onChange;
    this.#all = [
      { title: 'Runs', page: new RunsPage(desk) },
      { title: 'Approvals', page: new RequestsPage(desk) },
      { title: 'Tasks', page: new TasksPage(desk) },
      { title: 'Hosts', page: new HostsPage(desk), isOffered: () => desk.live.status?.fleet?.hub !== undefined },
      { title: 'Queues', page: new QueuesPage(desk), isOffered: () => Boolean(desk.live.queueList?.queues.length) },
    ];
    this.#chosen = this.#all[0];
  }

  get front(): Page {
    return this.#opened ?? this.#chosen.page;
  }

  open(page: Page | undefined): void {
    this.#opened = page;
    this.#onChange();
  }

  close(page: Page): void {
    if (this.#opened === page) this.open(undefined);
  }

  labels(): TabLabel[] {
    const { status, requests = [] } = this.#desk.live;
    return this.#offered().map((tab) => ({
      title: tab.title,
      isOpen: tab === this.#chosen,
      waiting: status && tab.page instanceof RequestsPage ? requests.length : 0,
    }));
  }

  actions(): Action[] {
    const tabs = this.#offered();
    const choose = (index: number) => (): void => {
      this.#chosen = tabs.at(index % tabs.length) ?? this.#chosen;
      this.open(undefined);
    };
    const at = tabs.indexOf(this.#chosen);
    const byNumber = tabs.map((_, index) => ({ keys: [String(index + 1)], run: choose(index) }));
    if (this.#opened) return [{ keys: ['escape', 'left'], hint: ['esc', 'back'], run: choose(at) }, ...byNumber];
    return [
      { keys: ['tab', 'right'], hint: [`1-${tabs.length}`, 'switch view'], run: choose(at + 1) },
      { keys: ['shift+tab', 'left'], run: choose(at - 1) },
      ...byNumber,
    ];
  }

  #offered(): Tab[] {
    return this.#all.filter((tab) => tab === this.#chosen || (tab.isOffered?.() ?? true));
  }
}
