import { formatDuration, formatSize } from '../../../base/config/units.ts';
import type { NetworkSetting } from '../../../core/sandbox/network/settings.ts';
import type { Limits } from '../../../core/sandbox/settings.ts';
import { linkedWorktreeOf } from '../../../core/workspace/git/linked-worktree.ts';
import { protectedNames } from '../../../core/workspace/protected-names.ts';
import { HOME_INSIDE, type Workspace } from '../../../core/workspace/workspace.ts';
import { bulletList, codeSpan } from '../markdown-text.ts';
import { bytesOf, someNames } from './fit.ts';

const LOOPBACK = 'Your commands share a private localhost: start a server as a job, then fetch from it.';
const LINKED_WORKTREE =
  'Git cannot delete a branch or a stash here. After a finished cherry-pick or rebase, run ' +
  '`rm -f "$(git rev-parse --git-path CHERRY_PICK_HEAD)"`, or your next commit gets the wrong author.';

/** What a key must know of its workspace. Each list has `share` bytes, and `whereAll` says where all of it is. */
export function describeWorkspace(workspace: Workspace, share: number, whereAll: string): string {
  const { write, network, limits, container } = workspace.setting;
  const { readOnly, hidden } = protectedNames(workspace);
  const names = (list: readonly string[]): string => someNames(list, share, whereAll);
  const name = (text: string): string => (bytesOf(codeSpan(text)) <= share ? codeSpan(text) : `(see ${whereAll})`);
  const confiner = container ? `a container of the image ${name(container.image)}` : 'a sandbox';
  const items = [
    `Commands run in ${confiner}, in the ${write ? '' : 'read-only '}folder ${name(workspace.root)}.`,
    `Your home \`${HOME_INSIDE}\` is writable and lasts. \`/tmp\` lasts for one command.`,
    write && readOnly.length > 0 && `Read-only, and an empty folder if missing: ${names(readOnly)}`,
    hidden.length > 0 && `Hidden, even if you make them: ${names(hidden)}`,
    write && linkedWorktreeOf(workspace) !== undefined && LINKED_WORKTREE,
    describeNetwork(network, names),
    limits && describeLimits(limits),
  ];
  return bulletList(items.filter((item): item is string => Boolean(item)));
}

function describeNetwork(network: NetworkSetting, names: (list: readonly string[]) => string): string {
  if (network === true) return "You have the machine's whole network.";
  if (network === false || network.length === 0) return `There is no network. ${LOOPBACK}`;
  // For an https address, curl and Git print the proxy's status and not its message.
  const refusal = 'A bare 403 from it (`CONNECT tunnel failed`) means another host: ask the operator to add it.';
  return `Only these hosts can be reached, through the proxy in \`HTTPS_PROXY\`: ${names(network)}. ${refusal} ${LOOPBACK}`;
}

function describeLimits({ memory, cpuTime, fileSize, processes }: Limits): string | false {
  const limits = [
    memory !== undefined && `${formatSize(memory)} of memory`,
    cpuTime !== undefined && `${formatDuration(cpuTime)} of processor time`,
    fileSize !== undefined && `files of up to ${formatSize(fileSize)}`,
    processes !== undefined && `${processes} processes`,
  ].filter(Boolean);
  return limits.length > 0 && `A command may use ${limits.join(', ')}.`;
}
