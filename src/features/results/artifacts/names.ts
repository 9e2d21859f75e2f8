// What an artifact may be called, and which names a pattern takes. No regular expression is made of a caller's text.

export const MAX_FILES = 1000;
export const MAX_NAME_BYTES = 512;
/** How many of the names that were left out a node lists. */
export const MAX_SKIPPED = 20;

const ANY_DEPTH = '**';

/** A path from the job's folder down. U+FFFD stands for bytes that are not UTF-8. */
export function isArtifactName(name: string): boolean {
  if (Buffer.byteLength(name) > MAX_NAME_BYTES || /[\p{Cc}\p{Surrogate}\uFFFD]/u.test(name)) return false;
  return name.split('/').every((step) => !['', '.', '..'].includes(step));
}

/** A pattern, as far as a path has come in it. */
export class Pattern {
  readonly #steps: readonly string[];
  /** The steps that the next name may match. One past the last means that the path so far is taken. */
  readonly #places: Set<number>;

  private constructor(steps: readonly string[], places: readonly number[]) {
    this.#steps = steps;
    this.#places = new Set(places);
    for (const place of this.#places) if (steps[place] === ANY_DEPTH) this.#places.add(place + 1);
  }

  /** One that names a folder takes what is in it. */
  static of(text: string): Pattern {
    return new Pattern([...text.split('/').filter((step) => step !== '' && step !== '.'), ANY_DEPTH], [0]);
  }

  /** The names at its start that hold no wildcard. */
  get fixedStart(): string[] {
    return this.#steps.slice(0, this.#steps.findIndex(hasWildcard));
  }

  get isMatch(): boolean {
    return this.#places.has(this.#steps.length);
  }

  /** Nothing at this path or below it can match. */
  get isHopeless(): boolean {
    return this.#places.size === 0;
  }

  after(name: string): Pattern {
    const next = [...this.#places].flatMap((place) => {
      const step = this.#steps[place];
      // As in a shell, only a dot matches the dot at the start of a name.
      if (step === undefined || (name.startsWith('.') && !step.startsWith('.'))) return [];
      if (step === ANY_DEPTH) return [place];
      return fits([...step], [...name]) ? [place + 1] : [];
    });
    return new Pattern(this.#steps, next);
  }

  along(names: readonly string[]): Pattern {
    return names.reduce<Pattern>((pattern, name) => pattern.after(name), this);
  }
}

function hasWildcard(step: string): boolean {
  return /[*?]/.test(step);
}

/** It only ever goes back to the last star, so its time is at most the product of the two lengths. */
function fits(step: readonly string[], name: readonly string[]): boolean {
  let [inStep, inName] = [0, 0];
  let star: { inStep: number; inName: number } | undefined;
  while (inName < name.length) {
    if (step[inStep] === '*') star = { inStep: ++inStep, inName };
    else if (step[inStep] === '?' || step[inStep] === name[inName]) [inStep, inName] = [inStep + 1, inName + 1];
    else if (star) [inStep, inName] = [star.inStep, ++star.inName];
    else return false;
  }
  return step.slice(inStep).every((letter) => letter === '*');
}
