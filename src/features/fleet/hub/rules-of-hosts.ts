import * as z from 'zod';
import type { Caller } from '../../../core/keys/caller.ts';
import { describeKey } from '../keys/describe-key.ts';
import { type RelayedKey, relayedKeySchema } from '../keys/relayed-key.ts';
import type { Topic } from '../link/link.ts';
import type { HubParts } from './hub.ts';

export const MAX_LISTED_RULES = 100;
export const LONGEST_LISTED_RULE = 200;
const PATIENCE_MS = 3000;

const listSchema = z.array(z.string().max(LONGEST_LISTED_RULE)).max(MAX_LISTED_RULES);

const hostRulesSchema = z.object({
  allow: listSchema,
  /** Each of the rest is left out if it is empty. */
  ask: listSchema.optional(),
  tasks: listSchema.optional(),
  /** The parameters of those tasks that have any, each as `deploy(version: string)`. */
  params: listSchema.optional(),
  files: listSchema.optional(),
  /** How many entries did not fit. The host's own `/api/acl/short` and `/api/tasks` have them all. */
  more: z.int().min(1).optional(),
  /** Why nothing can run there now. */
  obstacle: z.string().max(LONGEST_LISTED_RULE).optional(),
});

/** What one key may run on one host, in the host's own words. */
export type HostRules = z.output<typeof hostRulesSchema>;

export const HOST_RULES: Topic<{ key: RelayedKey }, HostRules> = {
  name: 'rules',
  request: z.object({ key: relayedKeySchema }),
  reply: hostRulesSchema,
};

/** By name, for hosts that the caller reaches. A host that is offline, or gives no valid answer in time, is not in the map. */
export async function rulesOf(
  parts: HubParts,
  caller: Caller,
  reachedNames: readonly string[],
): Promise<Map<string, HostRules>> {
  const online = reachedNames.filter((name) => parts.link.isOnline(name));
  const key = describeKey(parts, caller);
  const answers = await Promise.allSettled(
    online.map(async (name) => [name, await parts.link.ask(name, HOST_RULES, { key }, PATIENCE_MS)] as const),
  );
  return new Map(answers.flatMap((answer) => (answer.status === 'fulfilled' ? [answer.value] : [])));
}
