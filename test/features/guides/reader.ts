// Reads a root guide as an agent would.
import { expect } from 'vitest';

export const many = (count, make) => Array.from({ length: count }, (_, index) => make(index));

export async function guideOf(machine, options) {
  const { status, text, bytes } = await machine.request('/SKILL.md', options);
  expect(status).toBe(200);
  expect(bytes.length).toBeLessThanOrEqual(5000);
  return text;
}

export const firstRequestIn = (guide) => JSON.parse(/ -d '(.*)'\n/.exec(guide)[1]);

/** The fields in the code span that starts with this text. */
export function spanIn(guide, start) {
  const span = guide.split('`').find((text) => text.startsWith(start));
  return JSON.parse(span.startsWith('{') ? span : `{${span}}`);
}
