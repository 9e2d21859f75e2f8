import type { VNode } from 'preact';
import { useEffect, useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { formatSize } from '../../base/config/units.ts';
import { useServices } from '../data/services.ts';
import { Icon } from '../ui/icon.tsx';
import { Failure } from '../ui/states.tsx';
import { earlier, follow, hasEarlier, hasLater, later, type Piece, toEnd, toStart } from './log-window.ts';
import { useLog } from './use-log.ts';

/** How near an edge of the window, in pixels, the next page is fetched. */
const REACH = 800;

interface Props {
  id: string;
  stream: string;
  /** The size of the log: as it grows, the view follows. */
  bytes: number;
  hasEnded: boolean;
}

export function LogView({ id, stream, bytes, hasEnded }: Props): VNode {
  const { live } = useServices();
  const { shown, cause, error, move } = useLog(id, stream);
  const [isFollowing, setFollowing] = useState(true);
  const box = useRef<HTMLElement>(null);
  const lastTop = useRef(0);
  // Read before the new pieces are in the page, so that the text in view can be held still.
  const before = useMemo(() => box.current && positionsIn(box.current), [shown]);

  useEffect(() => {
    if (!isFollowing) return undefined;
    move(follow);
    // With no topic, only a gap in the connection calls this.
    return live.subscribe([], () => move(follow));
  }, [live, move, bytes, hasEnded, isFollowing]);

  useLayoutEffect(() => {
    const view = box.current;
    if (!view) return;
    const held = [...positionsIn(view)].find(([from]) => before?.has(from));
    if (cause === toStart) view.scrollTop = 0;
    else if (isFollowing) view.scrollTop = view.scrollHeight;
    else if (held) view.scrollTop += held[1] - (before?.get(held[0]) ?? 0);
    lastTop.current = view.scrollTop;
  }, [shown]);

  function onScroll({ scrollTop, scrollHeight, clientHeight }: HTMLElement): void {
    const moved = scrollTop - lastTop.current;
    lastTop.current = scrollTop;
    if (!shown || moved === 0) return;
    const below = scrollHeight - clientHeight - scrollTop;
    const isBehind = hasLater({ ...shown, end: Math.max(shown.end, bytes) });
    setFollowing(below < 8 && (isFollowing || !isBehind));
    if (moved < 0 && scrollTop < REACH && hasEarlier(shown)) move(earlier);
    if (moved > 0 && below < REACH && isBehind) move(later);
  }
  function jump(to: typeof toEnd): void {
    setFollowing(to === toEnd);
    move(to);
  }

  const first = shown?.pieces[0]?.from ?? 0;
  return (
    <div class="log-frame">
      <section
        class="log"
        ref={box}
        // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it
        tabIndex={0}
        aria-label={stream}
        onScroll={(event) => onScroll(event.currentTarget)}
      >
        {shown && hasEarlier(shown) && (
          <button type="button" class="log-edge" onClick={() => jump(earlier)}>
            Load earlier output ({formatSize(first - shown.start)})
          </button>
        )}
        {shown && first > 0 && !hasEarlier(shown) && <p class="log-edge">Older output was rotated away.</p>}
        {shown?.pieces.map((piece) => (
          <PieceView key={piece.from} piece={piece} />
        ))}
        {!shown?.pieces.length && (
          <p class="log-edge">{!shown ? 'Loading…' : hasEnded ? 'It printed nothing here.' : 'No output yet.'}</p>
        )}
      </section>
      <div class="log-jumps">
        {shown && hasEarlier(shown) && (
          <button type="button" onClick={() => jump(toStart)}>
            To the start
          </button>
        )}
        {!isFollowing && (
          <button type="button" onClick={() => jump(toEnd)}>
            <Icon name="down" />
            {hasEnded ? 'To the end' : 'Follow'}
          </button>
        )}
      </div>
      <Failure error={error} />
    </div>
  );
}

function PieceView({ piece }: { piece: Piece }): VNode {
  // The same node again lets Preact skip a piece that has not changed.
  return useMemo(
    () => (
      <pre data-from={piece.from}>
        {piece.spans.map((span) => (span.class ? <span class={span.class}>{span.text}</span> : span.text))}
      </pre>
    ),
    [piece],
  );
}

/** How far below the top of the view each piece starts. */
function positionsIn(view: HTMLElement): Map<string | undefined, number> {
  return new Map([...view.querySelectorAll('pre')].map((pre) => [pre.dataset.from, pre.offsetTop - view.scrollTop]));
}
