import type { VNode } from 'preact';
import type { RunPage } from '../../doors/console/shapes.ts';
import { runsLink } from '../data/route.ts';
import { useResource } from '../data/use-resource.ts';
import { PageHead } from '../ui/layout.tsx';
import { Empty, Loaded } from '../ui/states.tsx';
import { Filters, filterIn } from './filters.tsx';
import { RunList } from './run-list.tsx';

export function RunsPage({ query }: { query: URLSearchParams }): VNode {
  const filter = filterIn(query);
  const cursor = query.get('cursor') ?? '';
  const page = useResource<RunPage>(runsLink({ ...filter, cursor }).slice(1), ['runs']);
  const isFiltered = Object.values(filter).some(Boolean);
  const toTop = (): void => scrollTo(0, 0);
  return (
    <>
      <PageHead title="Runs" />
      <Filters filter={filter} />
      <div class="card">
        <Loaded from={page}>
          {({ runs, next }) => (
            <>
              <RunList runs={runs} />
              {runs.length === 0 && next !== null && (
                <Empty icon="runs" title="No match so far">
                  The history is long. Go on to the older runs to search further.
                </Empty>
              )}
              {runs.length === 0 && next === null && (
                <Empty icon="runs" title={isFiltered ? 'No run matches' : 'No runs yet'}>
                  {isFiltered ? <a href="#/runs">Clear the filters</a> : 'Each command appears here as it runs.'}
                </Empty>
              )}
              {(cursor || next !== null) && (
                <nav class="card-foot spread" aria-label="Pages">
                  <span>
                    {cursor && (
                      <a href={runsLink(filter)} onClick={toTop}>
                        Newest runs
                      </a>
                    )}
                  </span>
                  {next !== null && (
                    <a href={runsLink({ ...filter, cursor: String(next) })} onClick={toTop}>
                      Older runs
                    </a>
                  )}
                </nav>
              )}
            </>
          )}
        </Loaded>
      </div>
    </>
  );
}
