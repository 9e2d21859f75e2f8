import { visible } from '../../base/log/visible.ts';
import type { HostView } from '../../features/fleet/hub/host-list.ts';
import type { Handler } from '../handler.ts';
import { fetchHosts, hostTable } from './host-table.ts';
import { hubCommand } from './hub-command.ts';
import type { FLEET_HOSTS } from './use-commands.ts';

export const run: Handler<typeof FLEET_HOSTS> = hubCommand(async (session, { rules }, [selector]) => {
  const hosts = await fetchHosts(session.client, selector, rules);
  const lines = (): string[] => [...hostTable(session, hosts), ...(rules ? hosts.flatMap(ruleLines) : [])];
  await session.printer.report({ hosts }, lines);
});

function ruleLines({ name, rules, sameRulesAs }: HostView): string[] {
  if (!rules) return ['', visible(`${name}: ${sameRulesAs ? `the same as ${sameRulesAs}` : 'no answer'}`)];
  const { allow, ask = [], tasks = [], files = [], more, obstacle } = rules;
  const entries = Object.entries({ allow, 'ask  ': ask, 'task ': tasks, files }).flatMap(([kind, texts]) =>
    texts.map((text) => `${kind} ${text}`),
  );
  const lines = [...entries, ...(more ? [`and ${more} more`] : []), ...(obstacle ? [obstacle] : [])];
  return ['', `${visible(name)}:`, ...(lines.length > 0 ? lines : ['nothing']).map((line) => `  ${visible(line)}`)];
}
