import { bulletList } from '../markdown-text.ts';
import { someNames } from './fit.ts';
import { section } from './sections.ts';

export const HOSTS_WITH_RULES = '/api/hosts?rules=true';
/** A few show the pattern, and the first request lists them all. */
const BYTES_FOR_NAMES = 200;

/** The hosts that a key reaches, and what it may ask of them. Each host has rules of its own besides. */
export interface FleetOffer {
  hosts: readonly { name: string; tags: Readonly<Record<string, string>> }[];
  takesCommands: boolean;
  takesTasks: boolean;
}

/** The hub has given each of these names and tags, so none is a host's own text. */
export function hostsAndTags({ hosts }: FleetOffer, share: number, whereAll: string): string {
  if (hosts.length === 0) return 'None has joined yet.';
  const some = (names: readonly string[]): string => someNames(names, Math.min(share, BYTES_FOR_NAMES), whereAll);
  const tags = new Set(hosts.flatMap((host) => Object.entries(host.tags).map((tag) => tag.join('='))));
  return `Hosts: ${some(hosts.map(({ name }) => name))}.${tags.size > 0 ? ` Tags: ${some([...tags])}.` : ''}`;
}

export function fleetSection(fleet: FleetOffer, share: number): string {
  const { hosts, takesCommands, takesTasks } = fleet;
  const task = '"task":"<name>","params":{}';
  const body = `{"hosts":"${hosts[0]?.name ?? '*'}",${takesCommands ? '"args":["<command>","<arg>"]' : task}}`;
  const taskToo = takesCommands && takesTasks ? ` For a task, send \`${task}\` in place of \`args\`.` : '';
  const runs = [
    `To run on them, \`POST /api/fleet/runs\` with \`${body}\`.${takesCommands ? ' There is no shell.' : ''} \`hosts\` takes names, globs or tags: \`a,b\`, \`*\`, \`tag=value\`.${taskToo} \`"batch":1,"maxFailures":1\` takes them in turn, and stops at a failure.`,
    'The reply has `groups` of hosts with equal results, and all went well only if `state` is `succeeded`. A group has at most 8 KB of output: if `truncated`, add `/log?find=<text>` to its `job`. On HTTP 202, send the request in `next`, never the command again. To stop: `POST /api/fleet/runs/<id>/kill`.',
  ];
  return section('Other machines', [
    `This server is a hub, and your key reaches its hosts. ${hostsAndTags(fleet, share, 'see below')} Each has its own rules and tasks:`,
    `\`\`\`sh\ncurl "$URL${HOSTS_WITH_RULES}" -H "X-API-Key: $API_KEY"\n\`\`\``,
    bulletList([
      ...(takesCommands || takesTasks ? runs : []),
      "For one host's jobs or files, `GET /hosts/<name>/SKILL.md`. Without `/hosts/<name>`, a route acts on the hub alone.",
    ]),
  ]);
}
