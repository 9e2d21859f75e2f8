import { formatCount, formatSome } from '../../base/config/units.ts';
import type { AbsentHost, CertificateFailure } from './alerts.ts';
import { type Draft, keyOf } from './draft.ts';

const NAMES_IN_TEXT = 20;
const NAMES_IN_DATA = 100;
const MAX_CAUSES = 3;

export interface Wording {
  /** Masks and bounds what came from outside. */
  clean(text: string): string;
  cli: string;
  /** The console's page of hosts, if its address is known. */
  url: string | undefined;
}

export function hostsAway(hosts: readonly AbsentHost[], { clean, cli, url }: Wording): Draft {
  const names = hosts.map(({ name }) => name);
  const causes = [...new Set(hosts.flatMap(({ cause }) => cause ?? []))].slice(0, MAX_CAUSES).map(clean);
  return {
    type: 'host.away',
    title: `The hub lost ${subjectOf(names)}`,
    data: { ...aboutHosts(names), causes, url },
    lines: [
      listOf(names),
      `See: ${cli} fleet hosts`,
      url && `Console: ${url}`,
      ...causes.map((cause) => `Cause: ${cause}`),
    ],
  };
}

export function hostsReturned(names: readonly string[], { url }: Wording): Draft {
  return {
    type: 'host.returned',
    title: `The hub regained ${subjectOf(names)}`,
    data: { ...aboutHosts(names), url },
    lines: [listOf(names), url && `Console: ${url}`],
  };
}

export function certificateFailed(failure: CertificateFailure, { clean }: Wording): Draft {
  const { holder, hosts } = failure;
  const type = 'certificate.failed';
  const error = clean(failure.message);
  const expiresAt = new Date(failure.expiresAt).toISOString();
  return {
    type,
    title: titleOf(failure),
    data: { holder, ...(hosts && aboutHosts(hosts)), expiresAt, error },
    lines: [hosts && listOf(hosts), `Ends: ${expiresAt}`, error],
    // Each start of the server finds the same failure anew. That the certificate has run out since is news.
    foldKey: keyOf(type, holder, hosts, expiresAt, failure.expiresAt <= Date.now()),
  };
}

function titleOf({ holder, hosts = [] }: CertificateFailure): string {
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
