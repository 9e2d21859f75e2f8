import type { VNode } from 'preact';

const PATHS = {
  overview: 'M4 20V10M10 20V4M16 20v-7M22 20H2',
  approvals: 'M12 3 4.5 6v6c0 4.5 3.2 7.6 7.5 9 4.3-1.4 7.5-4.5 7.5-9V6zM9 12l2 2 4-4',
  runs: 'm4 7 5 5-5 5M12 18h8',
  tasks: 'M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18zM12 7v5l3 2',
  policy: 'M11 6h9M11 12h9M11 18h9M3 6l1.5 1.5L7 5M3 12l1.5 1.5L7 11M3.5 16.5l3 3m0-3-3 3',
  keys: 'M8 11a4.5 4.5 0 1 0 0 9 4.5 4.5 0 0 0 0-9zM11.3 12.3 20 3.5M16.5 7l3 3',
  hosts: 'M4 4h16v6.5H4zM4 13.5h16V20H4zM8 7.2v.1M8 16.7v.1',
  bell: 'M6 9a6 6 0 0 1 12 0c0 6 2 8 2 8H4s2-2 2-8M10 20.5a2.5 2.5 0 0 0 4 0',
  theme: 'M20 14.5A8.5 8.5 0 0 1 9.5 4 8.5 8.5 0 1 0 20 14.5z',
  leave: 'M9 4H5v16h4M15 8l4 4-4 4M19 12H9',
  warning: 'M12 4 2.5 20h19zM12 10v4M12 17v.1',
  copy: 'M9 9h11v11H9zM5 15H4V4h11v1',
  download: 'M12 4v11M7 11l5 5 5-5M4 20h16',
  down: 'M12 5v14M6 13l6 6 6-6',
  back: 'm14 6-6 6 6 6',
  check: 'm5 12 5 5 9-10',
};

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): VNode {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
