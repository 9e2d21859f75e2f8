export interface FencedBlock {
  kind: 'block';
  line: number;
  language: string;
  text: string;
}

interface DirectiveComment {
  kind: 'comment';
  line: number;
  /** What follows `ae:`, or undefined if the comment is not alone on one line. */
  text: string | undefined;
}

export type OutlineItem = FencedBlock | DirectiveComment;

const OPENING_FENCE = /^\s*(?:(?:[-*+]|\d+[.)]) +)?(`{3,}(?=[^`]*$)|~{3,})\s*(\S*)/;

/** A guide's fenced blocks and directive comments, in order. A comment shown as code is not a directive. */
export function outlineOf(markdown: string): OutlineItem[] {
  const items: OutlineItem[] = [];
  let open: { fence: string; block: FencedBlock } | undefined;
  for (const [index, text] of markdown.split('\n').entries()) {
    const line = index + 1;
    if (open) {
      if (closes(open.fence, text.trim())) open = undefined;
      else open.block.text += `${text}\n`;
      continue;
    }
    const [, fence, language = ''] = OPENING_FENCE.exec(text) ?? [];
    if (fence) {
      open = { fence, block: { kind: 'block', line, language: language.toLowerCase(), text: '' } };
      items.push(open.block);
    } else if (/<!--\s*ae:/.test(text.replace(/`[^`]+`/g, ''))) {
      items.push({ kind: 'comment', line, text: /^<!--\s*ae:((?:(?!-->).)*)-->$/.exec(text.trim())?.[1]?.trim() });
    }
  }
  return items;
}

/** The text with each line outside the fenced blocks rewritten. */
export function mapProse(markdown: string, rewrite: (line: string) => string): string {
  let fence: string | undefined;
  const lines = markdown.split('\n').map((line) => {
    const wasFenced = fence !== undefined;
    if (fence === undefined) fence = OPENING_FENCE.exec(line)?.[1];
    else if (closes(fence, line.trim())) fence = undefined;
    return wasFenced || fence !== undefined ? line : rewrite(line);
  });
  return lines.join('\n');
}

function closes(fence: string, line: string): boolean {
  return line.startsWith(fence) && /^(`+|~+)$/.test(line);
}
