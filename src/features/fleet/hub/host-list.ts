import * as z from 'zod';
import { wholeNumber } from '../../../base/config/value-schemas.ts';
import type { Caller } from '../../../core/keys/caller.ts';
import { timeAnswer } from '../link/time-answer.ts';
import { hostNameSchema } from '../names.ts';
import { queuesOf } from '../queues/admit.ts';
import { selectorSchema } from '../runs/schemas.ts';
import type { HubParts } from './hub.ts';
import { reachedHosts, selectHosts } from './reach.ts';
import type { HostRecord } from './roster.ts';
import { HOST_RULES, rulesOf } from './rules-of-hosts.ts';

const DEFAULT_PAGE = 100;
const MAX_PAGE = 1000;
/** One host's rules can take 80 KB, so a page with rules ends early. */
const MAX_RULE_BYTES = 64 * 1024;

const switchSchema = z.preprocess(
  (sent) => (sent === 'true' || sent === 'false' ? sent === 'true' : sent),
  z.boolean(),
);

export const hostQuerySchema = z.object({
  hosts: selectorSchema.optional(),
  rules: switchSchema.optional().describe('true adds what each host lets this key run.'),
  ping: switchSchema.optional().describe('true asks each host, and adds the round trip.'),
  limit: wholeNumber(1, Number.MAX_SAFE_INTEGER)
    .transform((limit) => Math.min(limit, MAX_PAGE))
    .optional()
    .describe('Hosts on a page. Default 100, at most 1000.'),
  cursor: hostNameSchema.optional().describe('The `next` of the page before.'),
});

const hostViewSchema = z.object({
  name: z.string(),
  tags: z.record(z.string(), z.string()),
  queues: z.array(z.string()).optional().describe('Those of its queues that this key may use.'),
  online: z.boolean(),
  version: z.string().nullable(),
  lastSeen: z.string().describe('ISO 8601').nullable(),
  expiresAt: z.string().optional().describe('For the operator: when its certificate ends.'),
  fault: z.string().optional().describe('For the operator: why it is offline.'),
  roundTripMs: z.number().nullable().optional().describe('With ?ping=true. Null if it did not answer.'),
  rules: HOST_RULES.reply.nullable().optional().describe('With ?rules=true. Null if it did not answer.'),
  sameRulesAs: z.string().optional().describe('In place of `rules`: an earlier host of the page that has them.'),
});

export const hostPageSchema = z.object({
  hosts: z.array(hostViewSchema),
  next: z.string().nullable().describe('The cursor of the next page.'),
});

export type HostQuery = z.output<typeof hostQuerySchema>;
export type HostView = z.output<typeof hostViewSchema>;
export type HostPage = z.output<typeof hostPageSchema>;

/** The hosts that the caller reaches, in the order of their names. */
export async function listHosts(parts: HubParts, caller: Caller, query: HostQuery = {}): Promise<HostPage> {
  const { limit = DEFAULT_PAGE, cursor = '' } = query;
  const chosen = query.hosts === undefined ? reachedHosts(parts, caller) : selectHosts(parts, caller, query.hosts);
  const left = chosen.filter(({ name }) => name > cursor);
  const usable = new Set(queuesOf(parts, caller));
  let hosts = left.slice(0, limit).map((host) => viewHost(parts, caller, host, usable));
  if (query.rules) hosts = await withRules(parts, caller, hosts);
  if (query.ping) hosts = await Promise.all(hosts.map((host) => withRoundTrip(parts, host)));
  return { hosts, next: hosts.length < left.length ? (hosts.at(-1)?.name ?? null) : null };
}

function viewHost({ link }: HubParts, { isOperator }: Caller, host: HostRecord, usable: ReadonlySet<string>): HostView {
  const { name, tags, version = null, expiresAt } = host;
  const online = link.isOnline(name);
  const seenAt = online ? Date.now() : host.lastSeen;
  const lastSeen = seenAt === undefined ? null : new Date(seenAt).toISOString();
  const queues = host.queues?.filter((queue) => usable.has(queue)) ?? [];
  const view = { name, tags, ...(queues.length > 0 && { queues }), online, version, lastSeen };
  if (!isOperator) return view;
  return { ...view, expiresAt: new Date(expiresAt).toISOString(), fault: online ? undefined : link.faultOf(name) };
}

async function withRules(parts: HubParts, caller: Caller, hosts: readonly HostView[]): Promise<HostView[]> {
  const names = hosts.map(({ name }) => name);
  const answers = await rulesOf(parts, caller, names);
  const firstWith = new Map<string, string>();
  const shown: HostView[] = [];
  let bytes = 0;
  for (const host of hosts) {
    if (bytes > MAX_RULE_BYTES) break;
    const rules = answers.get(host.name) ?? null;
    const text = JSON.stringify(rules);
    const sameRulesAs = rules && firstWith.get(text);
    shown.push(sameRulesAs ? { ...host, sameRulesAs } : { ...host, rules });
    if (sameRulesAs) continue;
    firstWith.set(text, host.name);
    bytes += Buffer.byteLength(text);
  }
  return shown;
}

async function withRoundTrip({ link }: HubParts, host: HostView): Promise<HostView> {
  return { ...host, roundTripMs: await timeAnswer((...ping) => link.ask(host.name, ...ping)) };
}
