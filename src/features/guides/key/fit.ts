// Keeps a text within its size, however long the operator's lists are.

import { codeSpan } from '../markdown-text.ts';

export function bytesOf(text: string): number {
  return Buffer.byteLength(text);
}

/** The largest number up to `most` that fits, or else 0. */
export function largestThatFits(most: number, fits: (tried: number) => boolean): number {
  if (fits(most)) return most;
  let [low, high] = [0, most - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (fits(middle)) low = middle;
    else high = middle - 1;
  }
  return low;
}

/**
 * The most bytes that each list may have if the whole text is to fit in `bytes`.
 * Short lists are thus whole, and the long ones share what is left.
 */
export function fairShare(bytes: number, write: (share: number) => string): number {
  return largestThatFits(bytes, (share) => bytesOf(write(share)) <= bytes);
}

/** The names that fit in `bytes`, and where the others are. */
export function someNames(names: readonly string[], bytes: number, whereAll: string): string {
  let room = bytes;
  const shown = names.map(codeSpan).filter((name) => {
    const size = bytesOf(`${name} `);
    if (size > room) return false;
    room -= size;
    return true;
  });
  const omitted = names.length - shown.length;
  return [...shown, ...(omitted > 0 ? [`(${omitted} more: ${whereAll})`] : [])].join(' ');
}
