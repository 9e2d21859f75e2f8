import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { formatSize } from '../../base/config/units.ts';
import type { RunDetail } from '../../doors/console/shapes.ts';
import { useServices } from '../data/services.ts';
import { useAction } from '../data/use-action.ts';
import { Icon } from '../ui/icon.tsx';
import { Card, Choice } from '../ui/layout.tsx';
import { Empty, Failure } from '../ui/states.tsx';
import { LogView } from './log-view.tsx';

type Stream = 'stdout' | 'stderr';

export function OutputCard({ run }: { run: RunDetail }): VNode {
  const { client } = useServices();
  const [chosen, setChosen] = useState<Stream>();
  const action = useAction();
  const sizes = { stdout: run.outputBytes, stderr: run.stderrBytes };
  const stream = chosen ?? (sizes.stderr && !sizes.stdout ? 'stderr' : 'stdout');

  if (run.mode) {
    return (
      <Card title="Output">
        <Empty title="The output of a direct call is not kept">
          It went to the agent: {formatSize(sizes.stdout)} of stdout and {formatSize(sizes.stderr)} of stderr.
        </Empty>
      </Card>
    );
  }

  const download = (): Promise<void> =>
    client.download(`/runs/${run.id}/log?stream=${stream}`, `${run.id}.${stream}.log`);
  const options = { stdout: `stdout · ${formatSize(sizes.stdout)}`, stderr: `stderr · ${formatSize(sizes.stderr)}` };
  const tools = (
    <div class="actions">
      <Choice label="Stream" options={options} value={stream} onChange={setChosen} />
      <button type="button" class="small" aria-disabled={action.isBusy} onClick={() => action.run(download)}>
        <Icon name="download" />
        <span class="wide-only">Download</span>
      </button>
    </div>
  );
  return (
    <Card title="Output" aside={tools}>
      <Failure error={action.error} />
      <LogView key={stream} id={run.id} stream={stream} bytes={sizes[stream]} hasEnded={run.hasEnded} />
    </Card>
  );
}
