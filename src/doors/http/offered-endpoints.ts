import type { Caller } from '../../core/keys/caller.ts';
import { isRelayed } from '../../core/keys/relay.ts';
import type { Endpoint } from './endpoints.ts';

const NOT_THROUGH_A_HUB = /^\/(mcp|hosts|api\/(hosts|fleet|events))\b/;

/** Through its hub a host has fewer routes, and each needs a key. */
export function offeredTo(caller: Caller | undefined, endpoints: readonly Endpoint[]): readonly Endpoint[] {
  if (!caller || !isRelayed(caller)) return endpoints;
  return endpoints.flatMap((endpoint) =>
    NOT_THROUGH_A_HUB.test(endpoint.path) ? [] : { ...endpoint, needsKey: true },
  );
}
