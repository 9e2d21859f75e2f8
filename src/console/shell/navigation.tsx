import type { VNode } from 'preact';
import type { Route } from '../data/route.ts';
import { Icon } from '../ui/icon.tsx';

const SECTIONS = [
  { page: 'overview', title: 'Overview' },
  { page: 'approvals', title: 'Approvals' },
  { page: 'runs', title: 'Runs' },
  { page: 'hosts', title: 'Hosts' },
  { page: 'tasks', title: 'Tasks' },
  { page: 'policy', title: 'Policy' },
  { page: 'keys', title: 'Keys' },
] as const;

type Section = (typeof SECTIONS)[number];

export function sectionOf(route: Route): Section {
  const wanted = route.page === 'fleet' ? 'hosts' : route.page;
  return SECTIONS.find(({ page }) => page === wanted) ?? SECTIONS[0];
}

interface Props {
  current: Section;
  isHub: boolean;
  /** How many requests wait in a section. */
  waiting: Partial<Record<Section['page'], number>>;
}

export function Navigation({ current, isHub, waiting }: Props): VNode {
  const sections = SECTIONS.filter(({ page }) => isHub || page !== 'hosts');
  return (
    <nav class="navigation" aria-label="Sections">
      {sections.map(({ page, title }) => (
        <a key={page} href={`#/${page}`} aria-current={page === current.page ? 'page' : undefined}>
          <Icon name={page} />
          {title}
          {Boolean(waiting[page]) && (
            <span class="count">
              {waiting[page]}
              <span class="unseen"> waiting</span>
            </span>
          )}
        </a>
      ))}
    </nav>
  );
}
