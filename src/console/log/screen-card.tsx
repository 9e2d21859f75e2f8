import type { VNode } from 'preact';
import type { RunDetail } from '../../doors/console/shapes.ts';
import type { ScreenView } from '../../features/jobs/terminal/input-schemas.ts';
import { useResource } from '../data/use-resource.ts';
import { Card } from '../ui/layout.tsx';
import { Loaded } from '../ui/states.tsx';
import { Exact } from '../ui/text.tsx';

/** The log of a program that draws is hard to read. This is what the agent sees. */
export function ScreenCard({ run: { id, terminal } }: { run: RunDetail }): VNode {
  const screen = useResource<ScreenView>(`/runs/${id}/screen`, [`run:${id}`]);
  return (
    <Card title="Screen" aside={<span class="note">{`${terminal?.cols} × ${terminal?.rows}`}</span>}>
      <Loaded from={screen}>
        {({ text }) => (
          // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it
          <pre class="log-frame screen" tabIndex={0}>
            <Exact text={text} lines />
          </pre>
        )}
      </Loaded>
    </Card>
  );
}
