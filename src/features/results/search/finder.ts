// There are two ways to a page. One walks an index in the order asked for, until enough nodes have passed the filters.
// The other gathers all that pass the narrowest filter, and keeps the first. Which is quicker depends on the data, so
// they take turns and the first to end wins. Each `yield` is a pause in which the server does other work.

import { ALL_KEYS, keyAfter } from '../fields.ts';
import type { Condition, Span } from './filters.ts';
import { isAlwaysThere, type Place, type Search } from './query.ts';
import { type Scanner, SLICE, type Stretch } from './scan.ts';

export type Work<Result> = Generator<void, Result>;

/** Answers one search. */
export class Finder {
  readonly #scanner: Scanner;
  readonly #holders: readonly (string | undefined)[];
  readonly #search: Search;
  /** The conditions that an index can list, the narrowest first. Counting stops at a slice. */
  readonly #leads: { condition: Condition; size: number }[];
  /** The value by which a node is sorted that has none. It comes last in either direction. */
  readonly #missing: string;
  readonly #after: Place;

  constructor(scanner: Scanner, holders: readonly string[] | undefined, search: Search) {
    const { conditions, order, after } = search;
    this.#scanner = scanner;
    this.#holders = holders ?? [undefined];
    this.#search = search;
    this.#missing = order.isDescending ? '' : 'z';
    this.#after = after ?? { value: order.isDescending ? 'z' : '', seq: 0 };
    this.#leads = conditions
      .filter(({ isNegated }) => !isNegated)
      .map((condition) => ({ condition, size: this.#sizeOf(condition) }))
      .sort((a, b) => a.size - b.size);
  }

  /** Whether a count would have to test more than a slice of nodes, one by one. */
  get isCountCostly(): boolean {
    return this.#search.conditions.length > 1 && (this.#leads[0]?.size ?? 0) >= SLICE;
  }

  /** It stops at `enough`. */
  *count(enough: number): Work<number> {
    const lead = this.#leads[0]?.condition;
    let count = 0;
    for (const whole of this.#stretchesOf(lead)) {
      for (let part: Stretch | undefined = whole; part; part = yield* this.#restOf(part)) {
        count += this.#scanner.count(part, this.#without(lead), enough - count);
        if (count >= enough) return count;
      }
    }
    return count;
  }

  /** The places of the first `wanted` nodes after the cursor. */
  *page(wanted: number): Work<Place[]> {
    const { field } = this.#search.order;
    // The nodes with one value are in the order in which they were added.
    const fitsOrder = (condition: Condition): boolean =>
      field === undefined ? condition.spans.every(isOneValue) : condition.field === field;
    const guide = this.#leads.find(({ condition }) => fitsOrder(condition))?.condition;
    const [narrowest] = this.#leads;
    const walk = field === undefined ? this.#walkByAge(guide, wanted) : this.#walkByField(field, guide, wanted);
    if (!narrowest || narrowest.condition === guide) return yield* walk;
    const gather = this.#gather(narrowest.condition, wanted);
    for (const ways = narrowest.size < SLICE ? [gather] : [walk, gather]; ; ) {
      for (const way of ways) {
        const step = way.next();
        if (step.done) return step.value;
        yield;
      }
    }
  }

  *#walkByAge(guide: Condition | undefined, wanted: number, more: Condition[] = []): Work<Place[]> {
    const { isDescending } = this.#search.order;
    const start = isDescending ? Number.MAX_SAFE_INTEGER : 0;
    const seq = this.#after.value === this.#missing ? this.#after.seq : start;
    const stretches = this.#stretchesOf(guide).map((stretch) => {
      return { ...stretch, isDescending, after: { value: stretch.span.from, seq } };
    });
    const found = yield* this.#walk(stretches, [...this.#without(guide), ...more], wanted);
    return this.#firstOf(
      found.map((place) => ({ ...place, value: this.#missing })),
      wanted,
    );
  }

  *#walkByField(field: string, guide: Condition | undefined, wanted: number): Work<Place[]> {
    const { isDescending } = this.#search.order;
    const hasField = { field, spans: [ALL_KEYS], isNegated: false };
    const stretches = this.#stretchesOf(guide ?? hasField).map((stretch) => {
      const start = { value: isDescending ? stretch.span.below : stretch.span.from, seq: 0 };
      return { ...stretch, isDescending, after: this.#compare(start, this.#after) > 0 ? start : this.#after };
    });
    const found = this.#firstOf(yield* this.#walk(stretches, this.#without(guide), wanted), wanted);
    if (found.length === wanted || guide || isAlwaysThere(field)) return found;
    const lacksField = { ...hasField, isNegated: true };
    return [...found, ...(yield* this.#walkByAge(undefined, wanted - found.length, [lacksField]))];
  }

  /** The first `wanted` of each stretch. */
  *#walk(stretches: readonly Stretch[], conditions: readonly Condition[], wanted: number): Work<Place[]> {
    const found: Place[] = [];
    for (const whole of stretches) {
      const enough = found.length + wanted;
      for (let part: Stretch | undefined = whole; part; part = yield* this.#restOf(part)) {
        found.push(...this.#scanner.first(part, conditions, enough - found.length));
        if (found.length === enough) break;
      }
    }
    return found;
  }

  *#gather(lead: Condition, wanted: number): Work<Place[]> {
    const ranking = { ...this.#search.order, missing: this.#missing, after: this.#after };
    let best: Place[] = [];
    for (const whole of this.#stretchesOf(lead)) {
      for (let part: Stretch | undefined = whole; part; part = yield* this.#restOf(part)) {
        best = this.#firstOf([...best, ...this.#scanner.best(part, this.#without(lead), ranking, wanted)], wanted);
      }
    }
    return best;
  }

  /** It is measured before the pause, so that a node that comes or goes meanwhile moves no slice's edge. */
  *#restOf(stretch: Stretch): Work<Stretch | undefined> {
    const rest = this.#scanner.rest(stretch);
    if (rest) yield;
    return rest;
  }

  #sizeOf(condition: Condition): number {
    return this.#stretchesOf(condition).reduce((sum, stretch) => sum + this.#scanner.count(stretch, []), 0);
  }

  /** All that the caller sees and that passes the condition, from the least up. */
  #stretchesOf(condition: Condition | undefined): Stretch[] {
    const { field, spans = [ALL_KEYS] } = condition ?? {};
    return this.#holders.flatMap((holder) =>
      spans.map((span) => ({ holder, field, span, isDescending: false, after: { value: span.from, seq: 0 } })),
    );
  }

  #without(condition: Condition | undefined): Condition[] {
    return this.#search.conditions.filter((other) => other !== condition);
  }

  #firstOf(places: Place[], wanted: number): Place[] {
    return places.sort((a, b) => this.#compare(a, b)).slice(0, wanted);
  }

  #compare(a: Place, b: Place): number {
    const sign = this.#search.order.isDescending ? -1 : 1;
    if (a.value === b.value) return sign * (a.seq - b.seq);
    return a.value < b.value ? -sign : sign;
  }
}

function isOneValue({ from, below }: Span): boolean {
  return below === keyAfter(from);
}
