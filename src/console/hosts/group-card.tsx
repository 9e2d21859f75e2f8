import { Fragment, type VNode } from 'preact';
import type { Group } from '../../features/fleet/runs/schemas.ts';
import { Badge, Facts } from '../ui/layout.tsx';
import { counted, Exact } from '../ui/text.tsx';
import { labelOf } from './outcome.ts';

interface Props {
  runId: string;
  group: Group;
  /** Whether the page is about this group only. */
  isAlone: boolean;
}

/** The hosts of a run that have the same outcome. All but their names are a host's own words. */
export function GroupCard({ runId, group, isAlone }: Props): VNode {
  const { hosts, count = hosts.length, moreHosts, differing, output, stderr, truncated, job } = group;
  const { word, tone } = labelOf(group);
  const ending = [group.reason, group.signal, group.message].filter(Boolean).join(' · ');
  // The server words these as requests for an agent. The console has a page for the same query.
  const linkFor = (request: string): string => `#/fleet/${runId}?${request.split('?')[1]}`;
  const namesLink = moreHosts && linkFor(isAlone ? moreHosts : moreHosts.replace(/&cursor=\d+/, ''));
  const facts = {
    Hosts: (
      <>
        {hosts.map((name, index) => (
          <Fragment key={name}>
            <span class="name">{index < hosts.length - 1 ? `${name},` : name}</span>{' '}
          </Fragment>
        ))}
        {namesLink && <a href={namesLink}>More names</a>}
      </>
    ),
    Results: differing && <a href={linkFor(differing)}>They differ. Show each</a>,
    Reason: ending && <Exact text={ending} />,
    Output: output && <Stream text={output} />,
    Errors: stderr && <Stream text={stderr} />,
    Cut: truncated && job && (
      <>
        The host has all of it:{' '}
        <code>
          <Exact text={job} />
        </code>
      </>
    ),
  };
  return (
    <div class="card group">
      <div class="card-head">
        <h2>{counted(count, 'host')}</h2>
        <Badge tone={tone}>{word}</Badge>
      </div>
      <div class="card-body">
        <Facts facts={facts} />
      </div>
    </div>
  );
}

function Stream({ text }: { text: string }): VNode {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it
    <pre class="input" tabIndex={0}>
      <Exact text={text} lines />
    </pre>
  );
}
