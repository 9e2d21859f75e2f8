import type { VNode } from 'preact';
import type { NodeBranch, RunResults } from '../../doors/console/result-shapes.ts';
import { runLink } from '../data/route.ts';
import { Badge, Card } from '../ui/layout.tsx';
import { Exact } from '../ui/text.tsx';

export function TreeCard({ job, trees, isCut }: { job: string } & Omit<RunResults, 'artifacts'>): VNode {
  return (
    <Card title="Tree">
      <div class="card-body tree">
        <Branches job={job} branches={trees} />
      </div>
      {isCut && (
        <p class="card-foot note">There are more nodes than this page holds. The command “node tree” lists them.</p>
      )}
    </Card>
  );
}

function Branches({ job, branches }: { job: string; branches: NodeBranch[] }): VNode {
  return (
    <ul>
      {branches.map((node) => (
        <li key={node.id}>
          <details>
            <summary>
              <strong>
                <Exact text={node.name} />
              </strong>{' '}
              <span class="tag">
                <Exact text={node.kind} />
              </span>
              {node.job === job && <Badge tone="busy">This run</Badge>}
              {node.data && (
                <code class="note in-short">
                  <Exact text={node.data.replace(/\n */g, ' ').slice(2, 200).replace(/ }$/, '')} />
                </code>
              )}
            </summary>
            <p class="note">
              <code>{node.id}</code> {node.job && node.job !== job && <a href={runLink(node.job)}>Run {node.job}</a>}
            </p>
            {node.data && (
              <pre class="input">
                <Exact text={node.data} lines />
              </pre>
            )}
          </details>
          {node.children.length > 0 && <Branches job={job} branches={node.children} />}
        </li>
      ))}
    </ul>
  );
}
