import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import type { Summary } from '../../doors/console/shapes.ts';
import { ApprovalsPage } from '../approvals/page.tsx';
import type { Connection } from '../data/live.ts';
import { type Route, useRoute } from '../data/route.ts';
import { useResource } from '../data/use-resource.ts';
import { FleetRunPage } from '../hosts/fleet-run-page.tsx';
import { HostsPage } from '../hosts/page.tsx';
import { KeysPage } from '../keys/page.tsx';
import { OverviewPage } from '../overview/page.tsx';
import { PolicyPage } from '../policy/page.tsx';
import { RunsPage } from '../runs/page.tsx';
import { RunPage } from '../runs/run-page.tsx';
import { TasksPage } from '../tasks/page.tsx';
import { Loaded } from '../ui/states.tsx';
import { Banners } from './banners.tsx';
import { Navigation, sectionOf } from './navigation.tsx';
import { TopBar } from './top-bar.tsx';

export function Frame({ connection }: { connection: Connection }): VNode {
  const route = useRoute();
  const summary = useResource<Summary>('/summary', ['summary']);
  const main = useRef<HTMLElement>(null);
  const section = sectionOf(route);
  const { jobs, fleet, waitingAtHub } = summary.data ?? {};
  const pending = (jobs?.pending ?? 0) + (waitingAtHub?.approvals ?? 0);
  const place = `${route.page}/${route.id}`;
  const lastPlace = useRef(place);

  useEffect(() => {
    document.title = `${pending ? `(${pending}) ` : ''}${section.title} · agent-exec`;
  }, [section, pending]);
  // As after a page load, the keyboard and a screen reader go on from the top of the new page.
  useEffect(() => {
    if (lastPlace.current === place) return;
    lastPlace.current = place;
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [place]);

  return (
    <div class="frame">
      <TopBar connection={connection} summary={summary.data} onSkip={() => main.current?.focus()} />
      <Navigation
        current={section}
        isHub={Boolean(fleet?.hub)}
        waiting={{ approvals: pending, hosts: waitingAtHub?.pairings }}
      />
      <main ref={main} tabIndex={-1}>
        <Banners connection={connection} summary={summary.data} />
        <Loaded from={summary}>{(data) => <Page key={place} route={route} summary={data} />}</Loaded>
      </main>
    </div>
  );
}

function Page({ route, summary }: { route: Route; summary: Summary }): VNode {
  switch (route.page) {
    case 'approvals':
      return <ApprovalsPage onHosts={summary.waitingAtHub?.approvals ?? 0} />;
    case 'runs':
      return route.id ? <RunPage id={route.id} /> : <RunsPage query={route.query} />;
    case 'hosts':
    case 'fleet':
      return route.id ? (
        <FleetRunPage id={route.id} query={route.query} />
      ) : (
        <HostsPage summary={summary} query={route.query} />
      );
    case 'tasks':
      return <TasksPage />;
    case 'policy':
      return <PolicyPage />;
    case 'keys':
      return <KeysPage cli={summary.cli} isHub={Boolean(summary.fleet?.hub)} />;
    default:
      return <OverviewPage summary={summary} />;
  }
}
