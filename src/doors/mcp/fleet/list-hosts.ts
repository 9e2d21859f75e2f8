import * as z from 'zod';
import { visible } from '../../../base/log/visible.ts';
import { type HostView, hostQuerySchema, listHosts } from '../../../features/fleet/hub/host-list.ts';
import { listQueues, type QueueView } from '../../../features/fleet/hub/queue-list.ts';
import type { HostRules } from '../../../features/fleet/hub/rules-of-hosts.ts';
import { tagWords } from '../../../features/fleet/names.ts';
import { defineTool, nextCall, READS_ONLY } from '../tool.ts';
import { detailsOf } from './host-details.ts';
import { marked, textOf } from './host-text.ts';

/** A page ends once its rules and tags have taken this much, and one host's lists get at most a quarter each. */
const PAGE_BYTES = 8192;

const groupSchema = z.object({
  hosts: z.array(z.string()),
  tags: z.string().optional(),
  state: z.enum(['online', 'offline', 'silent']),
  allows: z.string().optional().describe("What your key may run there, in the host's own words."),
  sameAs: z.string().optional().describe('In place of `allows`: an earlier host that allows the same.'),
});

type HostGroup = z.output<typeof groupSchema>;

export const listHostsTool = defineTool({
  name: 'list_hosts',
  title: 'List the hosts',
  description:
    'The other machines that your key reaches, with their tags, and the commands and tasks that each allows. ' +
    "Choose one host to get all of its rules, and its tasks' parameters.",
  annotations: READS_ONLY,
  input: z.strictObject({ hosts: hostQuerySchema.shape.hosts, cursor: hostQuerySchema.shape.cursor }),
  output: z.object({ groups: z.array(groupSchema), next: z.string().optional() }),
  async call(query, call) {
    const hub = call.parts.fleet.requireHub().parts;
    const page = await listHosts(hub, call.origin.caller, { ...query, rules: true });
    const { groups, last } = groupHosts(page.hosts);
    const [only] = groups;
    if (only?.allows && page.hosts.length === 1) only.allows = (await detailsOf(call, last)) ?? only.allows;
    const hasMore = page.next !== null || last !== (page.hosts.at(-1)?.name ?? '');
    const next = hasMore ? nextCall('list_hosts', { hosts: query.hosts, cursor: last }) : undefined;
    const queues = query.cursor === undefined ? listQueues(hub, call.origin.caller).queues : [];
    const lines = [...queues.map(queueText), ...groups.map(groupText)];
    const text = textOf(next && `next: ${next}`, ...lines) || 'Your key reaches no host yet.';
    return {
      content: [{ type: 'text', text }],
      structuredContent: { groups, ...(queues.length > 0 && { queues }), next },
    };
  },
});

/** Hosts with the same tags and rules share a line, and equal rules are given once. */
function groupHosts(hosts: readonly HostView[]): { groups: HostGroup[]; last: string } {
  const groups = new Map<string, HostGroup>();
  let [last, bytes] = ['', 0];
  for (const { name, online, rules, sameRulesAs, ...host } of hosts) {
    if (bytes > PAGE_BYTES) break;
    const tags = tagWords(host.tags);
    const state = rules || sameRulesAs ? 'online' : online ? 'silent' : 'offline';
    const key = JSON.stringify([tags.sort(), state, rules ? name : sameRulesAs]);
    const allows = rules ? rulesText(rules) : undefined;
    const group = groups.get(key) ?? {
      hosts: [],
      tags: tags.join(',') || undefined,
      state,
      allows,
      sameAs: sameRulesAs,
    };
    if (!groups.has(key)) bytes += Buffer.byteLength(JSON.stringify(group));
    groups.set(key, group);
    group.hosts.push(name);
    last = name;
  }
  return { groups: [...groups.values()], last };
}

function rulesText({ allow, ask, tasks, params, more = 0, obstacle }: HostRules): string {
  let omitted = more;
  const line = (title: string, texts: readonly string[] = []): string | false => {
    let room = PAGE_BYTES / 4;
    const shown = texts
      .map((text) => JSON.stringify(text))
      .filter((text) => {
        room -= Buffer.byteLength(text) + 1;
        return room >= 0;
      });
    omitted += texts.length - shown.length;
    return shown.length > 0 && `${title}: ${shown.join(' ')}`;
  };
  const lines = [line('commands', allow), line('with approval', ask), line('tasks', tasks), line('parameters', params)];
  const rest = omitted > 0 && `${omitted} more: choose one host to see them`;
  return textOf(obstacle && visible(obstacle), ...lines, rest) || 'nothing';
}

function queueText({ name, depth, running, workers }: QueueView): string {
  return `queue ${name}: ${depth} waiting, ${running} running, ${workers.online} of ${workers.online + workers.away} hosts online`;
}

function groupText({ hosts, tags, state, allows, sameAs }: HostGroup): string {
  const notes = [state === 'silent' ? 'online, but did not answer' : state, sameAs && `allows the same as ${sameAs}`];
  return textOf(
    `${hosts.join(',')}${tags ? ` (${tags})` : ''}: ${notes.filter(Boolean).join(', ')}`,
    marked('>', allows),
  );
}
