import { formatSome } from '../../../base/config/units.ts';
import { ApiError } from '../../../base/errors/api-error.ts';
import { closest } from '../../../base/errors/closest.ts';
import { visible } from '../../../base/log/visible.ts';
import { keyEnded } from '../../../core/gate/refusals.ts';
import type { Caller } from '../../../core/keys/caller.ts';
import type { Keyring } from '../../../core/keys/keyring.ts';
import { FLEET_GUIDE, tagWords } from '../names.ts';
import { parseSelector } from '../selector.ts';
import type { HostRecord, Roster } from './roster.ts';

const MAX_EXAMPLES = 10;

type Tagged = Pick<HostRecord, 'name' | 'tags'>;

export interface ReachParts {
  keyring: Keyring;
  roster: Roster;
}

/** Whether the caller's key, as it is now, reaches a host. It throws if the key has ended. */
export function reachOf({ keyring }: Pick<ReachParts, 'keyring'>, caller: Caller): (host: HostRecord) => boolean {
  if (caller.isOperator || caller.keyId === keyring.main.keyId) return () => true;
  const key = keyring.refresh().find((named) => named.caller.keyId === caller.keyId);
  if (!key) throw keyEnded();
  const { hosts } = key.stored;
  return hosts === undefined ? () => false : parseSelector(hosts).matches;
}

/** In the order of their names. To the caller, no other host exists. */
export function reachedHosts(parts: ReachParts, caller: Caller): HostRecord[] {
  return parts.roster.all().filter(reachOf(parts, caller));
}

export function requireHost(parts: ReachParts, caller: Caller, name: string): HostRecord {
  const host = parts.roster.get(name);
  if (host && reachOf(parts, caller)(host)) return host;
  throw hostNotFound(name, reachedHosts(parts, caller));
}

/** At least one host, in the order of their names. */
export function selectHosts(parts: ReachParts, caller: Caller, text: string): HostRecord[] {
  return selectAmong(reachedHosts(parts, caller), text);
}

export function selectAmong<Host extends Tagged>(reached: readonly Host[], text: string): Host[] {
  const selector = parseSelector(text);
  const known = new Set(reached.map(({ name }) => name));
  const missing = selector.names.find((name) => !known.has(name));
  if (missing !== undefined) throw hostNotFound(missing, reached);
  const selected = reached.filter(selector.matches);
  if (selected.length > 0) return selected;
  throw new ApiError(404, 'no_hosts', `no host matches "${visible(text.slice(0, 200))}"`, {
    hint: whatExists(reached),
    skill: FLEET_GUIDE,
  });
}

function hostNotFound(name: string, reached: readonly Tagged[]): ApiError {
  const meant = closest(
    name,
    reached.map((host) => host.name),
  );
  return new ApiError(404, 'host_not_found', `there is no host "${visible(name.slice(0, 80))}"`, {
    hint: `${meant ? `Did you mean ${meant}? ` : ''}${whatExists(reached)}`,
    skill: FLEET_GUIDE,
  });
}

function whatExists(reached: readonly Tagged[]): string {
  if (reached.length === 0) {
    return 'This key reaches no host. Ask the operator to add a host, or for a key that was made with --hosts.';
  }
  const names = reached.map(({ name }) => name);
  const tags = [...new Set(reached.flatMap((host) => tagWords(host.tags)))];
  const rest = Math.max(names.length, tags.length) > MAX_EXAMPLES ? ' GET /api/hosts lists them all.' : '';
  return `Hosts: ${formatSome(names, MAX_EXAMPLES)}.${tags.length > 0 ? ` Tags: ${formatSome(tags, MAX_EXAMPLES)}.` : ''}${rest}`;
}
