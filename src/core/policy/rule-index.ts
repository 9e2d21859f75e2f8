/** How much of a line the index reads. */
export const KEY_LENGTH = 64;

/** Finds the few rules whose literal prefix a line begins with, so that the others cost nothing. */
export class RuleIndex<Rule extends { prefix: string; prefixes?: readonly string[] }> {
  readonly #byPrefix = new Map<string, { rule: Rule; position: number }[]>();
  readonly #lengths: number[];
  readonly #rules: readonly Rule[];
  #positions: Map<Rule, number> | undefined;

  constructor(rules: readonly Rule[], mostPerPrefix = Number.POSITIVE_INFINITY) {
    this.#rules = rules;
    for (const [position, rule] of rules.entries()) {
      const entry = { rule, position };
      for (const key of new Set((rule.prefixes ?? [rule.prefix]).map(keyOf))) {
        const entries = this.#byPrefix.get(key) ?? [];
        if (entries.length < mostPerPrefix) entries.push(entry);
        this.#byPrefix.set(key, entries);
      }
    }
    this.#lengths = [...new Set(Array.from(this.#byPrefix.keys(), (key) => key.length))];
  }

  /** An index of only the first rules with each prefix. It serves warnings, never a verdict. */
  limitedTo(mostPerPrefix: number): RuleIndex<Rule> {
    return new RuleIndex(this.#rules, mostPerPrefix);
  }

  isBefore(one: Rule, other: Rule): boolean {
    this.#positions ??= new Map(this.#rules.map((rule, position) => [rule, position]));
    return (this.#positions.get(one) ?? 0) < (this.#positions.get(other) ?? 0);
  }

  /** Every rule that might match one of the lines, in the order given. */
  candidates(lines: readonly string[]): Rule[] {
    if (this.#lengths.length === 0) return [];
    const found = new Set<{ rule: Rule; position: number }>();
    for (const key of lines.map(keyOf)) {
      for (const length of this.#lengths) {
        if (length > key.length) continue;
        for (const entry of this.#byPrefix.get(key.slice(0, length)) ?? []) found.add(entry);
      }
    }
    return [...found].sort((a, b) => a.position - b.position).map(({ rule }) => rule);
  }
}

/** Lower case serves `/i` rules too. Only ASCII folds the same way here as in a regex. */
function keyOf(text: string): string {
  return (/^[ -~]*/.exec(text.slice(0, KEY_LENGTH))?.[0] ?? '').toLowerCase();
}
