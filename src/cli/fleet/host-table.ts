import { formatDuration } from '../../base/config/units.ts';
import { visible } from '../../base/log/visible.ts';
import type { HostPage, HostView } from '../../features/fleet/hub/host-list.ts';
import { tagWords } from '../../features/fleet/names.ts';
import { type ApiClient, withQuery } from '../jobs/client.ts';
import type { Session } from '../jobs/client-command.ts';
import { alignRows } from '../terminal.ts';

const HEADING = ['NAME', 'STATE', 'ROUND TRIP', 'VERSION', 'LAST CONTACT', 'EXPIRES', 'TAGS'];

/** All pages, with the round trip to each host. */
export async function fetchHosts(client: ApiClient, selector: string | undefined, rules = false): Promise<HostView[]> {
  const query = { hosts: selector, ping: 'true', rules: String(rules), limit: 1000 };
  const hosts: HostView[] = [];
  let cursor: string | undefined;
  do {
    const page = await client.ask<HostPage>({ path: withQuery('/api/hosts', { ...query, cursor }) }, 'hosts');
    hosts.push(...page.hosts);
    cursor = page.next ?? undefined;
  } while (cursor);
  return hosts;
}

export function hostTable({ context: { terminal, cli }, isLocal }: Session, hosts: readonly HostView[]): string[] {
  if (hosts.length === 0)
    return [isLocal ? `No host has joined. To add one: ${cli} fleet invite` : 'This key reaches no host.'];
  const hasQueues = hosts.some(({ queues }) => queues);
  const heading = hasQueues ? [...HEADING, 'QUEUES'] : HEADING;
  const rows = hosts.map(({ name, online, roundTripMs, version, lastSeen, expiresAt, tags, queues }) => {
    const answers = typeof roundTripMs === 'number';
    const cells = [
      answers ? `${roundTripMs} ms` : '-',
      version ?? '-',
      answers ? 'now' : lastContactOf(lastSeen),
      expiresAt?.slice(0, 10) ?? '-',
      tagWords(tags).join(',') || '-',
      ...(hasQueues ? [queues?.join(',') ?? '-'] : []),
    ];
    const state = answers ? terminal.paint('green', 'online') : terminal.paint('red', online ? 'silent' : 'offline');
    return [visible(name), state, ...cells.map(visible)];
  });
  const faults = hosts.flatMap(({ name, fault }) => (fault ? visible(`${name} is offline: ${fault}.`) : []));
  return [...alignRows([heading.map((name) => terminal.paint('bold', name)), ...rows]), ...faults];
}

export function lastContactOf(time: string | null | undefined): string {
  return time ? `${formatDuration(Math.max(0, Date.now() - Date.parse(time)))} ago` : 'never';
}
