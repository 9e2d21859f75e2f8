// Warnings that differ only in what they name are of one kind, and are told once with a count.

/** A pair takes no more room than a fold would. */
const FEWEST_FOLDED = 3;
const MOST_NAMED = 8;

/** What a warning starts with, to say what it is about: `tasks.a: `, `"git *": `, `.env, line 3: `. */
const SUBJECT = /^(?:(?:\S+: )?(?:Rule )?".*?"|.*?, line \d+|\S+): /;
/** A command or rule that is given as an example. */
const EXAMPLE = / (?:It allows|Narrower): .*/s;
/** Quoted text, paths, numbers, variables, and a program or word that leads a sentence. */
const PARTICULARS = /"[^"]*"|(?<!\S)[/~]\S+|\d+|\b[A-Z]+_\w+|^\S+(?= can run )|(?<=^The word )\S+/g;

export interface Fold<T> {
  first: T;
  others: T[];
}

/** In the order in which each kind first appears. An item without a kind is never folded. */
export function foldByKind<T>(items: readonly T[], kindOf: (item: T) => string | undefined): Fold<T>[] {
  const kinds = items.map(kindOf);
  const byKind = new Map<string | undefined, number[]>();
  for (const [at, kind] of kinds.entries()) {
    if (byKind.has(kind)) byKind.get(kind)?.push(at);
    else byKind.set(kind, [at]);
  }
  return items.flatMap((first, at) => {
    const alike = byKind.get(kinds[at]) ?? [];
    if (kinds[at] === undefined || alike.length < FEWEST_FOLDED) return { first, others: [] };
    return alike[0] === at ? { first, others: alike.slice(1).map((other) => items[other] as T) } : [];
  });
}

export function kindOfWarning(text: string): string {
  return text.replace(SUBJECT, '').replace(EXAMPLE, '').replace(PARTICULARS, '_');
}

export function subjectOfWarning(text: string): string {
  const subject = SUBJECT.exec(text)?.[0].slice(0, -2) ?? /"[^"]*"/.exec(text)?.[0] ?? '';
  return subject.replace(/^.*, (?=line \d+$)/, '');
}

/** Such as `And 4 more like it: a, b, c, d.` */
export function describeOthers(subjects: readonly string[]): string {
  const named = [...new Set(subjects)].filter(Boolean);
  const list = [...named.slice(0, MOST_NAMED), ...(named.length > MOST_NAMED ? ['...'] : [])].join(', ');
  return `And ${subjects.length} more like it${list && `: ${list}`}${list.endsWith('.') ? '' : '.'}`;
}

/** `seeAll` is the command that lists each one. */
export function foldWarnings(texts: readonly string[], seeAll: string): string[] {
  return foldByKind(texts, kindOfWarning).map(({ first, others }) => {
    if (others.length === 0) return first;
    return `${first.replace(/\.?$/, '.')} ${describeOthers(others.map(subjectOfWarning))} To see each: ${seeAll}`;
  });
}
