// Loaded only for a key that has a fleet. A fleet run is followed with the tools of a job, so few tools are new.

import type { McpVisit, Tool } from '../tool.ts';
import { followsRuns, killsRuns } from './follow-run.ts';
import { readsHostLogs } from './host-log.ts';
import { listHostsTool } from './list-hosts.ts';
import { execOnHosts, hostTaskTool, taskOnHosts } from './start-run.ts';

const WIDENED: Readonly<Record<string, (tool: Tool) => Tool>> = {
  exec: execOnHosts,
  job_status: followsRuns,
  job_kill: killsRuns,
  job_log: readsHostLogs,
  list_allowed: (tool) => ({ ...tool, description: `${tool.description} These are the hub's: see also list_hosts.` }),
};

export function withFleet(tools: readonly Tool[], { parts, origin }: McpVisit): Tool[] {
  const scope = parts.keyring.scopeOf(origin.caller);
  const mayStartTasks = !scope?.isNarrowed || scope.tasks.length > 0;
  const widen = (tool: Tool): Tool =>
    tool.task === undefined ? (WIDENED[tool.name]?.(tool) ?? tool) : taskOnHosts(tool, tool.task);
  return [...tools.map(widen), listHostsTool, ...(mayStartTasks ? [hostTaskTool] : [])];
}
