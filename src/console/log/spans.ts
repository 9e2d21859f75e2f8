// biome-ignore-all lint/suspicious/noControlCharactersInRegex: control characters are this file's subject

import { visible } from '../../base/log/visible.ts';
import { withoutCodes } from '../../features/jobs/output/terminal-text.ts';
import { changePen, classOf, type Pen } from './colours.ts';

const MEANINGFUL = /\x1b\[([\d;:]*)m|(\r*\n)|(\r|\x1b\[[01]?G)/;
const DIRECTION_MARKS = /[\u202a-\u202e\u2066-\u2069]/g;

export interface Span {
  text: string;
  class: string;
}

/** Output as runs of coloured text. A redrawn line shows its last drawing, and all other codes are dropped. */
export function toSpans(output: string, firstPen: Pen): { spans: Span[]; pen: Pen } {
  const spans: Span[] = [];
  let line: Span[] = [];
  let pen = firstPen;
  let isRedrawing = false;
  const endLine = (): void => {
    for (const span of line) {
      const last = spans.at(-1);
      if (last?.class === span.class) last.text += span.text;
      else spans.push(span);
    }
    line = [];
    isRedrawing = false;
  };

  const parts = output.split(MEANINGFUL);
  for (let at = 0; at < parts.length; at += 4) {
    const [raw = '', parameters, lineBreak, lineStart] = parts.slice(at, at + 4);
    const text = withoutCodes(raw).replace(DIRECTION_MARKS, visible);
    if (text) {
      if (isRedrawing) line = [];
      isRedrawing = false;
      line.push({ text, class: classOf(pen) });
    }
    if (parameters !== undefined) pen = changePen(pen, parameters);
    if (lineStart) isRedrawing = true;
    if (lineBreak) {
      line.push({ text: '\n', class: classOf(pen) });
      endLine();
    }
  }
  endLine();
  return { spans, pen };
}
