// Invariant: this page answers only the request that it was opened with, and approves it only after every row was drawn.
import { isDeepStrictEqual } from 'node:util';
import { approve, deny, type ShownRequest } from '../../approvals/calls.ts';
import { describeApproval, describeRequest, describeSize, mayBeRemembered } from '../../approvals/describe.ts';
import { Terminal } from '../../terminal.ts';
import { type Action, action, type Desk, type Page } from '../page.ts';
import { byNumber, lineOfText } from '../questions.ts';
import { mostColumnsOf, paragraph, type Row, rule, styled, withoutPiles, wrap } from '../rows.ts';
import { Scroller } from '../scroller.ts';

const UNPAINTED = new Terminal({ NO_COLOR: '1' }, false);
/** Where the values of `describeRequest` start. */
const VALUE_COLUMN = 12;
/** Text that goes on in the next row cannot pass for a field of its own. */
const CONTINUED = '↪ '.padStart(VALUE_COLUMN);
const LONGEST_REASON = 1000;

export class RequestPage implements Page {
  readonly #desk: Desk;
  readonly #request: ShownRequest;
  readonly #scroller = new Scroller();
  #rows: Row[] = [];
  #width = 0;
  /** So many rows from the top have been on the screen. */
  #seenRows = 0;
  #wasSeenWhole = false;

  constructor(desk: Desk, request: ShownRequest) {
    this.#desk = desk;
    this.#request = request;
  }

  /** A request that was judged anew may wait again under its id, with other terms. */
  get #stillWaits(): boolean {
    const current = this.#desk.live.requests?.find(({ id }) => id === this.#request.id);
    return isDeepStrictEqual(current, this.#request);
  }

  draw(width: number, height: number): Row[] {
    const { id } = this.#request;
    if (!this.#stillWaits) return [[], ...paragraph(`Request ${id} no longer waits.`, width, 'yellow')];
    if (width !== this.#width) this.#layOut(width);
    const isCut = this.#rows.length > height - 1;
    const shown = this.#scroller.slice(this.#rows, height - (isCut ? 2 : 1));
    const { position, isAtEnd } = this.#scroller;
    const [title = ''] = describeRequest(UNPAINTED, { ...this.#request, args: [], stdin: null, env: undefined });
    const more = isCut ? [rule(width, isAtEnd ? position : `${position}, more below`, 'yellow')] : [];
    return [[' ', styled('bold', title)], ...shown, ...more];
  }

  onShown(): boolean {
    if (this.#wasSeenWhole || !this.#stillWaits) return false;
    const { top, bottom } = this.#scroller;
    if (top <= this.#seenRows) this.#seenRows = Math.max(this.#seenRows, bottom);
    this.#wasSeenWhole = this.#seenRows >= this.#rows.length;
    return this.#wasSeenWhole;
  }

  actions(): Action[] {
    if (!this.#stillWaits) return [];
    const scrolling = this.#scroller.actions();
    const refusal = action('n', 'deny', () => this.#askToDeny());
    if (!this.#wasSeenWhole) {
      const readOn = action('space', 'read on, to approve', () => this.#scroller.moveTo(this.#seenRows));
      return [readOn, ...scrolling, refusal];
    }
    return [
      ...scrolling,
      action('y', 'approve', () => this.#askToApprove(false)),
      ...(mayBeRemembered(this.#request) ? [action('a', 'always', () => this.#askToApprove(true))] : []),
      refusal,
    ];
  }

  #layOut(width: number): void {
    const [, ...fields] = describeRequest(UNPAINTED, this.#request);
    this.#rows = fields.flatMap((line) =>
      wrap(withoutPiles(line.slice(VALUE_COLUMN)), width - VALUE_COLUMN - 1, mostColumnsOf).map((piece, index) => [
        styled('dim', index ? CONTINUED : line.slice(0, VALUE_COLUMN)),
        piece,
      ]),
    );
    this.#width = width;
    this.#seenRows = 0;
    this.#scroller.top = 0;
  }

  #askToApprove(always: boolean): void {
    const { context } = this.#desk;
    const { id } = this.#request;
    const question = `Run ${describeSize(this.#request)}${always ? ', and never ask about it again' : ''}?`;
    const goAhead = (): void => {
      const stillWaits = this.#stillWaits;
      this.#desk.close(this);
      this.#desk.perform(`Approving ${id}…`, async () => {
        if (!stillWaits) return { text: `Request ${id} no longer waits. Nothing was approved.`, look: 'red' };
        const { ok, text } = describeApproval(await approve(context, id, always), always, context.cli);
        return { text, look: ok ? 'green' : 'red' };
      });
    };
    this.#desk.ask(byNumber(question, goAhead));
  }

  #askToDeny(): void {
    const { id } = this.#request;
    const submit = (reason: string): string | undefined => {
      if (reason.length > LONGEST_REASON) return `A reason has at most ${LONGEST_REASON} characters.`;
      this.#desk.close(this);
      this.#desk.perform(`Denying ${id}…`, async () => {
        await deny(this.#desk.context, id, reason.trim() || undefined);
        return `Denied ${id}.`;
      });
      return undefined;
    };
    this.#desk.ask(lineOfText(`Deny ${id}. Reason for the agent, if any:`, submit));
  }
}
