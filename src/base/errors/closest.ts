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

/** Two letters that changed places count as one edit, so `wbe-1` is nearer to `web-1` than to `db-1`. */
function editDistance(from: string, to: string): number {
  let twoAbove: number[] = [];
  let above = Array.from({ length: to.length + 1 }, (_, column) => column);
  for (let row = 0; row < from.length; row++) {
    const current = [row + 1];
    for (let column = 0; column < to.length; column++) {
      const replace = (above[column] ?? 0) + (from[row] === to[column] ? 0 : 1);
      const isSwapped = row > 0 && column > 0 && from[row] === to[column - 1] && from[row - 1] === to[column];
      const swap = isSwapped ? (twoAbove[column - 1] ?? 0) + 1 : replace;
      current.push(Math.min(replace, swap, (above[column + 1] ?? 0) + 1, (current[column] ?? 0) + 1));
    }
    [twoAbove, above] = [above, current];
  }
  return above[to.length] ?? 0;
}
