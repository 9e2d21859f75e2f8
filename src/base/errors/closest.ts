const LONGEST_COMPARED = 200;

/** The candidate that `typed` was most likely meant to be, if any is within `maxEdits`. */
export function closest(typed: string, candidates: readonly string[], maxEdits = 2): string | undefined {
  const word = typed.slice(0, LONGEST_COMPARED).toLowerCase();
  let best: string | undefined;
  let fewest = maxEdits + 1;
  for (const candidate of candidates) {
    const known = candidate.toLowerCase();
    // Each character by which the lengths differ takes an edit.
    if (Math.abs(word.length - known.length) >= fewest) continue;
    const edits = editDistance(word, known);
    if (edits < fewest) [best, fewest] = [candidate, edits];
  }
  return best;
}

function editDistance(from: string, to: string): number {
  let above = Array.from({ length: to.length + 1 }, (_, column) => column);
  for (let row = 0; row < from.length; row++) {
    const current = [row + 1];
    for (let column = 0; column < to.length; column++) {
      const replace = (above[column] ?? 0) + (from[row] === to[column] ? 0 : 1);
      current.push(Math.min(replace, (above[column + 1] ?? 0) + 1, (current[column] ?? 0) + 1));
    }
    above = current;
  }
  return above[to.length] ?? 0;
}
