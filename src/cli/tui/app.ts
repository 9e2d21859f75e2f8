import type { CliContext } from '../context.ts';
import { ApiClient } from '../jobs/client.ts';
import { hintRows, tabRow } from './frame.ts';
import { LiveState } from './live-state.ts';
import { type Action, action, type Desk, type Notice, type Page } from './page.ts';
import { explain, Poll } from './poll.ts';
import type { Question } from './questions.ts';
import { paragraph, type Row, rule } from './rows.ts';
import { type Key, Screen } from './screen.ts';
import { Tabs } from './tabs.ts';

const SMALLEST = { width: 40, height: 12 };

/** Hands each key to the question or the page in front, and draws the frame around them. */
export class App implements Desk {
  readonly context: CliContext;
  readonly client: ApiClient;
  readonly live: LiveState;
  readonly #screen: Screen;
  readonly #tabs: Tabs;
  readonly #pagePoll: Poll;
  #question: Question | undefined;
  #notice: Notice | undefined;
  #drawing: NodeJS.Immediate | undefined;
  #quit = (): void => {};

  constructor(context: CliContext) {
    const redraw = (): void => this.#drawSoon();
    this.context = context;
    this.client = new ApiClient(context, undefined);
    this.live = new LiveState(context, redraw);
    this.#tabs = new Tabs(this, () => this.#onPageChange());
    this.#pagePoll = new Poll(async () => this.#tabs.front.refresh?.(), redraw);
    this.#screen = new Screen(
      { onKey: (key) => this.#press(key), onPaste: (text) => this.#paste(text), onLost: redraw },
      !context.shell.NO_COLOR,
    );
  }

  /** Resolves when the operator quits. */
  run(): Promise<void> {
    this.#screen.open();
    this.#refresh();
    return new Promise((resolve) => {
      this.#quit = resolve;
    });
  }

  open(page: Page): void {
    this.#tabs.open(page);
  }

  close(page: Page): void {
    this.#tabs.close(page);
  }

  isInFront(page: Page): boolean {
    return this.#tabs.front === page;
  }

  ask(question: Question): void {
    this.#question = question;
  }

  tell(notice: Notice): void {
    this.#notice = notice;
    this.#drawSoon();
  }

  async perform(meanwhile: string, work: () => Promise<Notice | string>): Promise<void> {
    this.tell({ text: meanwhile, look: 'dim' });
    const outcome = await work().catch((error: unknown): Notice => ({ text: explain(error), look: 'red' }));
    this.tell(typeof outcome === 'string' ? { text: outcome, look: 'green' } : outcome);
    this.#refresh();
  }

  #refresh(): void {
    this.live.refresh();
    void this.#pagePoll.now();
  }

  /** A question is about the page on which it was asked. */
  #onPageChange(): void {
    this.#question = undefined;
    this.#pagePoll.fault = undefined;
    void this.#pagePoll.now();
  }

  get #isTooSmall(): boolean {
    const { width, height } = this.#screen.size;
    return width < SMALLEST.width || height < SMALLEST.height;
  }

  /** No key acts on a page that cannot be seen. */
  get #isPageHidden(): boolean {
    return !this.live.status || this.#isTooSmall;
  }

  #actions(): Action[] {
    const quit = action('q', 'quit', this.#quit);
    return this.#isPageHidden ? [quit] : [...this.#tabs.front.actions(), ...this.#tabs.actions(), quit];
  }

  #press(key: Key): void {
    const question = this.#isPageHidden ? undefined : this.#question;
    this.#notice = undefined;
    if (key.name === 'ctrl+c') this.#quit();
    else if (question) {
      // Its answer may have asked the next one.
      if (question.press(key) && this.#question === question) this.#question = undefined;
    } else {
      const chosen = this.#actions().find(({ keys }) => keys.includes(key.name));
      chosen?.run();
    }
    this.#drawSoon();
  }

  #paste(text: string): void {
    this.#question?.paste?.(text);
    this.#drawSoon();
  }

  /** After all the keys that have arrived, so that none of them counts as an answer to what is drawn. */
  #drawSoon(): void {
    this.#drawing ??= setImmediate(() => {
      this.#drawing = undefined;
      if (this.#isPageHidden) this.#question = undefined;
      this.#screen.draw(this.#rows());
      if (!this.#isPageHidden && this.#tabs.front.onShown?.()) this.#drawSoon();
    });
  }

  #rows(): Row[] {
    const { width, height } = this.#screen.size;
    if (this.#isTooSmall) return paragraph(`Too small: it needs ${SMALLEST.width}x${SMALLEST.height}. q quits.`, width);
    const { status, absence, warning } = this.live;
    const head = [tabRow(this.#tabs.labels(), width), rule(width, status && (warning ?? this.#pagePoll.fault), 'red')];
    const drawBody = (room: number): Row[] =>
      status ? this.#tabs.front.draw(width, room) : ['', ...absence].flatMap((line) => paragraph(line, width));

    // The keys depend on what the page has drawn, and its room on how many rows they take.
    let foot = this.#foot(width);
    let body = drawBody(height - head.length - foot.length);
    const footBefore = foot;
    foot = this.#foot(width);
    const room = Math.max(0, height - head.length - foot.length);
    if (foot.length !== footBefore.length) body = drawBody(room);
    return [...head, ...Array.from({ length: room }, (_, index) => body[index] ?? []), ...foot];
  }

  #foot(width: number): Row[] {
    const notice = this.#notice ? paragraph(this.#notice.text, width, this.#notice.look).slice(0, 3) : [];
    const hints = this.#question?.hints ?? this.#actions().flatMap(({ hint }) => (hint ? [hint] : []));
    return [rule(width), ...(this.#question?.draw(width) ?? notice), ...hintRows(hints, width)];
  }
}
