import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { HostList, HostRow } from '../../doors/console/fleet-shapes.ts';
import { hostsLink } from '../data/route.ts';
import { useResource } from '../data/use-resource.ts';
import { Copyable } from '../ui/copyable.tsx';
import { Badge, Card, Choice, Facts } from '../ui/layout.tsx';
import { Empty, Failure, Loaded } from '../ui/states.tsx';
import { counted, Exact } from '../ui/text.tsx';
import { When } from '../ui/time.tsx';

const TYPING_MS = 250;
const STATES: Record<string, string> = { '': 'All', online: 'Online', offline: 'Offline' };

/** The filter and the page live in the address, so they can be bookmarked. */
export function HostsCard({ query, cli }: { query: URLSearchParams; cli: string }): VNode {
  const [hosts = '', state = '', cursor = ''] = ['hosts', 'state', 'cursor'].map((name) => query.get(name) ?? '');
  const list = useResource<HostList>(`/fleet${hostsLink({ hosts, state, cursor }).slice(1)}`, ['hosts']);
  const field = useRef<HTMLElement>(null);
  const toTop = (): void => field.current?.scrollIntoView();
  return (
    <Card
      title="Machines"
      aside={
        <span class="note" role="status">
          {list.data && counted(list.data.count, 'host')}
        </span>
      }
    >
      <search class="card-body host-filter" ref={field}>
        <SelectorField value={hosts} onChange={(typed) => location.replace(hostsLink({ hosts: typed, state }))} />
        <Choice
          label="State"
          options={STATES}
          value={state}
          onChange={(chosen) => location.replace(hostsLink({ hosts, state: chosen }))}
        />
      </search>
      {list.error?.status === 400 ? (
        <Failure error={list.error} withHint />
      ) : (
        <Loaded from={list}>
          {({ hosts: rows, next }) => (
            <>
              <ul class="rows hosts">
                {rows.map((host) => (
                  <Row key={host.name} host={host} />
                ))}
              </ul>
              {rows.length === 0 && <NoHosts isFiltered={Boolean(hosts || state || cursor)} cli={cli} />}
              {(cursor || next) && (
                <nav class="card-foot spread" aria-label="Pages of hosts">
                  <span>
                    {cursor && (
                      <a href={hostsLink({ hosts, state })} onClick={toTop}>
                        First hosts
                      </a>
                    )}
                  </span>
                  {next && (
                    <a href={hostsLink({ hosts, state, cursor: next })} onClick={toTop}>
                      Next hosts
                    </a>
                  )}
                </nav>
              )}
            </>
          )}
        </Loaded>
      )}
    </Card>
  );
}

function SelectorField({ value, onChange }: { value: string; onChange(selector: string): void }): VNode {
  const [draft, setDraft] = useState<string>();
  // Whoever has typed a comma is about to type the next part.
  const selector = draft?.replace(/[\s,]+$/, '');
  useEffect(() => {
    if (selector === undefined || selector === value) return;
    const timer = setTimeout(() => onChange(selector), TYPING_MS);
    return () => clearTimeout(timer);
  }, [selector, onChange]);
  function leave(): void {
    if (selector !== undefined && selector !== value) onChange(selector);
    setDraft(undefined);
  }
  return (
    <label>
      Selector
      <input
        type="search"
        autoCapitalize="off"
        spellcheck={false}
        maxLength={4096}
        placeholder="web-* or role=web,env=live"
        value={draft ?? value}
        onInput={(event) => setDraft(event.currentTarget.value)}
        onBlur={leave}
      />
    </label>
  );
}

function Row({ host }: { host: HostRow }): VNode {
  const { name, online, version, expiresAt, isOverdue, lastSeen, fault } = host;
  const tags = Object.entries(host.tags).map((tag) => tag.join('='));
  const expiry = <When time={expiresAt} />;
  const facts = {
    Version: version ? <Exact text={version} /> : 'Unknown',
    Expiry: isOverdue ? <Badge tone="bad">{expiry}</Badge> : expiry,
  };
  return (
    <li>
      <span class={online ? 'state good' : 'state bad'}>{online ? 'Online' : 'Offline'}</span>
      <div>
        <h3>{name}</h3>
        <p class="host-tags">
          {tags.map((tag) => (
            <a key={tag} class="tag" href={hostsLink({ hosts: tag })}>
              {tag}
            </a>
          ))}
        </p>
        {host.queues.length > 0 && <p class="note exact">Queues: {host.queues.join(', ')}</p>}
        {!online && (
          <p class="note">
            {lastSeen ? (
              <>
                Last seen <When time={lastSeen} />
              </>
            ) : (
              'It has never connected'
            )}
            {fault && <Exact text={`: ${fault}`} />}
          </p>
        )}
        {isOverdue && <p class="note">Its certificate was not renewed in time.</p>}
      </div>
      <Facts facts={facts} />
    </li>
  );
}

function NoHosts({ isFiltered, cli }: { isFiltered: boolean; cli: string }): VNode {
  if (isFiltered) {
    return (
      <Empty icon="hosts" title="No host matches">
        A part of a name needs a star, as in web*. <a href="#/hosts">Clear the filter</a>
      </Empty>
    );
  }
  return (
    <>
      <Empty icon="hosts" title="No hosts yet" />
      <div class="card-foot hint">
        <span class="note">To add one</span>
        <Copyable text={`${cli} fleet invite`} />
      </div>
    </>
  );
}
