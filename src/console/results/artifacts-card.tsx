import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { formatSize } from '../../base/config/units.ts';
import { visible } from '../../base/log/visible.ts';
import type { RunResults } from '../../doors/console/result-shapes.ts';
import type { RunDetail } from '../../doors/console/shapes.ts';
import { useServices } from '../data/services.ts';
import { useAction } from '../data/use-action.ts';
import { Icon } from '../ui/icon.tsx';
import { Card } from '../ui/layout.tsx';
import { Failure } from '../ui/states.tsx';
import { counted, Exact, sentence } from '../ui/text.tsx';

const FIRST_FILES = 10;

export function ArtifactsCard({ run, artifacts }: { run: RunDetail } & Pick<RunResults, 'artifacts'>): VNode {
  const [showsAll, setShowsAll] = useState(false);
  if (!artifacts?.files.length) {
    return (
      <Card title="Artifacts">
        <p class="card-body note">
          <Exact text={whyNone(run, artifacts !== undefined)} />
        </p>
      </Card>
    );
  }
  const { node, areKept, files } = artifacts;
  const bytes = files.reduce((sum, { size }) => sum + size, 0);
  const shown = showsAll ? files : files.slice(0, FIRST_FILES);
  return (
    <Card
      title="Artifacts"
      aside={<span class="note">{`${counted(files.length, 'file')}, ${formatSize(bytes)}`}</span>}
    >
      <ul class="rows artifacts">
        {shown.map((file) => (
          <FileRow key={file.name} node={node} isKept={areKept} {...file} />
        ))}
      </ul>
      {shown.length < files.length && (
        <div class="card-foot">
          <button type="button" class="small" onClick={() => setShowsAll(true)}>
            Show all {files.length.toLocaleString()}
          </button>
        </div>
      )}
      {!areKept && <p class="card-foot note">These files were older than artifacts.keepFor, and have been deleted.</p>}
    </Card>
  );
}

function whyNone({ artifacts = [], artifactError, hasEnded, node }: RunDetail, hasNode: boolean): string {
  const patterns = artifacts.join(', ');
  if (artifactError) return sentence(artifactError);
  if (!hasEnded) return `When it ends, it keeps: ${patterns}`;
  return node && !hasNode ? 'They have been deleted.' : `No file was kept for: ${patterns}`;
}

function FileRow({ node, name, size, isKept }: { node: string; name: string; size: number; isKept: boolean }): VNode {
  const { client } = useServices();
  const action = useAction();
  const steps = name.split('/');
  const path = `/results/nodes/${node}/artifacts/${steps.map(encodeURIComponent).join('/')}`;
  const download = (): Promise<void> => action.run(() => client.download(path, steps.at(-1) ?? name));
  return (
    <li>
      <code>
        <Exact text={name} />
      </code>
      <span class="note">{formatSize(size)}</span>
      {isKept && (
        <button
          type="button"
          class="small"
          aria-label={`Download ${visible(name)}`}
          aria-disabled={action.isBusy}
          onClick={download}
        >
          <Icon name="download" />
          <span class="wide-only">Download</span>
        </button>
      )}
      <Failure error={action.error} />
    </li>
  );
}
