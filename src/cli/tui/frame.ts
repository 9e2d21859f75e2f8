import { hostname } from 'node:os';
import type { Hints } from './questions.ts';
import { type Row, type Span, styled, widthOf } from './rows.ts';

export interface TabLabel {
  title: string;
  isOpen: boolean;
  /** How many things there wait for the operator. */
  waiting: number;
}

/** The tabs, and the machine's name if there is room: an operator on SSH may have several screens open. */
export function tabRow(tabs: readonly TabLabel[], width: number): Row {
  const spans = tabs.map(({ title, isOpen, waiting }, index) => {
    const name = width < 12 * tabs.length && !isOpen ? '' : ` ${title}`;
    const label = ` ${index + 1}${name}${waiting ? ` (${waiting})` : ''} `;
    return styled(isOpen ? 'inverse' : waiting ? 'yellow' : undefined, label);
  });
  const place = `agent-exec on ${hostname().split('.')[0]} `;
  const gap = width - widthOf(spans.map(({ text }) => text).join('') + place);
  return gap > 0 ? [...spans, ' '.repeat(gap), styled('dim', place)] : spans;
}

/** On as many rows as they need. */
export function hintRows(hints: Hints, width: number): Row[] {
  const rows: (string | Span)[][] = [];
  let room = 0;
  for (const [keys, meaning] of hints) {
    const size = widthOf(` ${keys} ${meaning}`);
    if (size > room) {
      rows.push([]);
      room = width;
    }
    room -= size + 1;
    rows.at(-1)?.push(' ', styled('cyan', keys), ` ${meaning}`, ' ');
  }
  return rows;
}
