import { formatCount, formatSome } from '../../base/config/units.ts';
import type { Alert } from './alerts.ts';
import { type Draft, keyOf } from './draft.ts';

const NAMES_IN_TEXT = 20;
const NAMES_IN_DATA = 100;

export interface Wording {
  cli: string;
  /** The console's page of hosts, if its address is known. */
  url: string | undefined;
}

type DataOf<Type extends Alert['type']> = Extract<Alert, { type: Type }>['data'];

export function draftOf({ type, data }: Alert, wording: Wording): Draft {
  if (type === 'host.away') return hostsAway(data, wording);
  if (type === 'host.returned') return hostsReturned(data, wording);
  if (type === 'certificate.failed') return certificateFailed(data);
  return type === 'settings.invalid' ? settingsInvalid(data) : notifyFailed(data, wording);
}

function hostsAway({ hosts, causes }: DataOf<'host.away'>, { cli, url }: Wording): Draft {
  return {
    type: 'host.away',
    title: `The hub lost ${subjectOf(hosts)}`,
    data: { ...aboutHosts(hosts), causes, url },
    lines: [
      listOf(hosts),
      `See: ${cli} fleet hosts`,
      url && `Console: ${url}`,
      ...causes.map((cause) => `Cause: ${cause}`),
    ],
  };
}

function hostsReturned({ hosts }: DataOf<'host.returned'>, { url }: Wording): Draft {
  return {
    type: 'host.returned',
    title: `The hub regained ${subjectOf(hosts)}`,
    data: { ...aboutHosts(hosts), url },
    lines: [listOf(hosts), url && `Console: ${url}`],
  };
}

function certificateFailed(failure: DataOf<'certificate.failed'>): Draft {
  const { holder, hosts, expiresAt, error } = failure;
  const type = 'certificate.failed';
  return {
    type,
    title: titleOf(failure),
    data: { holder, ...(hosts && aboutHosts(hosts)), expiresAt, error },
    lines: [hosts && listOf(hosts), `Ends: ${expiresAt}`, error],
    // Each start of the server finds the same failure anew. That the certificate has run out since is news.
    foldKey: keyOf(type, holder, hosts, expiresAt, Date.parse(expiresAt) <= Date.now()),
  };
}

function settingsInvalid({ error }: DataOf<'settings.invalid'>): Draft {
  const type = 'settings.invalid';
  const lines = [error, 'No command starts until this is mended.'];
  return { type, title: 'The settings are invalid', lines, data: { error }, foldKey: keyOf(type, error) };
}

function notifyFailed({ notifier, error, event, title }: DataOf<'notify.failed'>, { cli }: Wording): Draft {
  const type = 'notify.failed';
  return {
    type,
    title: `The notifier ${notifier} failed`,
    lines: [`Cause: ${error}`, title && `Not delivered: ${title}`, `Try it: ${cli} notify test ${notifier}`],
    data: { notifier, error, event },
    // A service's own words may differ each time, as with a request id.
    foldKey: keyOf(type, notifier, error.split(':')[0]),
  };
}

function titleOf({ holder, hosts = [] }: DataOf<'certificate.failed'>): string {
  if (holder === 'server') return 'The TLS certificate was not renewed';
  if (holder === 'hub') return "The hub's certificates were not renewed";
  if (hosts.length > 1) return `The certificates of ${subjectOf(hosts)} were not renewed`;
  return `The certificate of ${subjectOf(hosts)} was not renewed`;
}

function subjectOf(names: readonly string[]): string {
  return names.length === 1 ? `host ${names[0]}` : formatCount(names.length, 'host');
}

function listOf(names: readonly string[]): string {
  return `Hosts: ${formatSome(names, NAMES_IN_TEXT)}`;
}

function aboutHosts(names: readonly string[]): { hosts: string[]; hostCount: number } {
  return { hosts: names.slice(0, NAMES_IN_DATA), hostCount: names.length };
}
