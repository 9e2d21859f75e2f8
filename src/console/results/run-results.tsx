import type { VNode } from 'preact';
import type { RunResults } from '../../doors/console/result-shapes.ts';
import type { RunDetail } from '../../doors/console/shapes.ts';
import { useResource } from '../data/use-resource.ts';
import { Failure } from '../ui/states.tsx';
import { ArtifactsCard } from './artifacts-card.tsx';
import { TreeCard } from './tree-card.tsx';

/** Nothing, for a run that has neither artifacts nor nodes. */
export function RunResultCards({ run }: { run: RunDetail }): VNode {
  const { data, error } = useResource<RunResults>(`/results/runs/${run.id}`, ['nodes']);
  if (!data) return <Failure error={error} />;
  return (
    <>
      {run.artifacts && <ArtifactsCard run={run} artifacts={data.artifacts} />}
      {data.trees.length > 0 && <TreeCard job={run.id} trees={data.trees} isCut={data.isCut} />}
    </>
  );
}
