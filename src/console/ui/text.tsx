import type { VNode } from 'preact';
import { visible, visiblePipeline } from '../../base/log/visible.ts';
import type { RunRow } from '../../doors/console/shapes.ts';

/** Longer text is spelt out without marks, or an agent could bury the page in elements. */
const MOST_MARKED = 4096;

/** Someone else's text. A character that would go unseen or turn the line round is spelt out, and marked as that. */
export function Exact({ text, lines = false }: { text: string; lines?: boolean }): VNode {
  const spell = (part: string): string => (lines ? part.replace(/[^\n\t]+/g, visible) : visible(part));
  const isPlain = (part: string): boolean => spell(part) === part;
  if (isPlain(text) || text.length > MOST_MARKED) return <bdi class="exact">{spell(text)}</bdi>;
  const parts = text.split(/([^ -~])/u);
  return (
    <bdi class="exact">{parts.map((part) => (isPlain(part) ? part : <mark class="escape">{spell(part)}</mark>))}</bdi>
  );
}

/** An argv on one line, quoted where that is needed to tell the arguments apart. */
export function Command({ args, pipe }: Pick<RunRow, 'args' | 'pipe'>): VNode {
  return <code class="command">{visiblePipeline(args, pipe)}</code>;
}

/** Each argument in a box of its own, uncut. */
export function Arguments({ args }: { args: readonly string[] }): VNode {
  return (
    <ol class="arguments" aria-label="The program and its arguments">
      {args.map((word) => (
        <li>{word === '' ? <mark class="escape">empty</mark> : <Exact text={word} />}</li>
      ))}
    </ol>
  );
}

/** The same for each stage of a pipeline. */
export function Stages({ args, pipe = [] }: Pick<RunRow, 'args' | 'pipe'>): VNode {
  if (pipe.length === 0) return <Arguments args={args} />;
  return (
    <ol class="stages" aria-label="The stages of the pipeline">
      {[args, ...pipe].map((stage) => (
        <li>
          <Arguments args={stage} />
        </li>
      ))}
    </ol>
  );
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString()} ${noun}${count === 1 ? '' : 's'}`;
}

/** The server's messages start small and may have no full stop. */
export function sentence(text: string): string {
  return text.replace(/^[a-z]+(?= )/, (word) => word.charAt(0).toUpperCase() + word.slice(1)).replace(/[^.?!]$/, '$&.');
}
