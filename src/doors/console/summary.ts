import { arch, hostname, type } from 'node:os';
import type { HubNews } from './hub-news.ts';
import type { ConsoleParts } from './parts.ts';
import type { Summary } from './shapes.ts';

/** What every page shows. It holds no running clock, so two of them differ only if something happened. */
export function summarise(
  { status, context, settings, notifications, jobs, fleet }: ConsoleParts,
  news: HubNews,
): Summary {
  const { uptimeMs, ...now } = status();
  const { policy, settings: current } = settings.current;
  return {
    ...now,
    hostname: hostname(),
    system: `${type()} ${arch()}`,
    startedAt: new Date(performance.timeOrigin).toISOString(),
    cli: context.installation.cli,
    unread: notifications.inbox.unreadCount(),
    hasRules:
      policy.allow.some(({ source }) => source !== 'default') ||
      policy.ask.length + Object.keys(current.tasks).length > 0,
    hasRuns: jobs.ledger.page({ limit: 1 }).jobs.length > 0,
    waitingAtHub: fleet.hub && {
      approvals: news.requestCount,
      pairings: fleet.hub.joining.pairing.state.requests.length,
    },
    hubAddress: fleet.member?.parts.membership.servers.join(', '),
  };
}
