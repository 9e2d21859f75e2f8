import type { NamedTask } from '../../core/gate/tasks.ts';
import { toolNameOf } from '../../doors/mcp/tools/named-tasks.ts';
import { findTaskProblems } from '../../features/tasks/problems.ts';
import { SERVER_NAME } from '../connect/share-clients.ts';
import { hostHere } from '../host.ts';
import { type Facts, type Finding, orElse, warning } from './finding.ts';

/** Cursor leaves out a tool if its name and its server's have more characters together. It counts one between them. */
const CURSOR_NAME_LIMIT = 60;

export function checkTasks({ settingsContext, snapshot, server }: Facts): Finding[] {
  if (!settingsContext || !snapshot?.tasks.size) return [];
  return orElse('No task has a warning.', [
    ...findTaskProblems(hostHere(settingsContext, server?.startFolder), snapshot),
    ...[...snapshot.tasks].map(([name, task]) => checkToolName(name, task)),
  ]);
}

function checkToolName(name: string, task: NamedTask): Finding | undefined {
  const excess = `${SERVER_NAME}:${toolNameOf(name)}`.length - CURSOR_NAME_LIMIT;
  if (excess <= 0 || !task.isOffered) return undefined;
  return warning(
    `tasks.${name}: Cursor leaves out its MCP tool, since the names of a server and a tool may total ${CURSOR_NAME_LIMIT} characters.`,
    `Shorten the task's name to ${name.length - excess} characters`,
  );
}
