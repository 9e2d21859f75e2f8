// How a command is confined, in the words that the operator reads everywhere. The browser app imports this too.

import { formatDuration, formatSize } from '../../base/config/units.ts';
import type { FullSandbox } from '../../core/sandbox/full-sandbox.ts';
import type { NetworkSetting } from '../../core/sandbox/network/settings.ts';
import type { Limits } from '../../core/sandbox/settings.ts';

/** Such as `workspace shop; writes /srv/shop; no network`. `plain` begins it if it has no workspace or image. */
export function describeSandbox(sandbox: FullSandbox, plain = 'yes'): string {
  const { read, write, readOnly = [], hide = [], network } = sandbox;
  const lists = { reads: read, protects: readOnly, hides: hide };
  return [
    placeOf(sandbox) ?? plain,
    `writes ${write.join(', ') || 'nothing'}`,
    ...Object.entries(lists).flatMap(([verb, paths]) => (paths.length ? `${verb} ${paths.join(', ')}` : [])),
    describeNetwork(network),
  ].join('; ');
}

/** The workspace and the container, where there is no room for more. Undefined for a plain sandbox. */
export function placeOf({ workspace, image }: FullSandbox): string | undefined {
  return [workspace && `workspace ${workspace}`, image && `container ${image}`].filter(Boolean).join(', ') || undefined;
}

function describeNetwork(network: NetworkSetting): string {
  if (network === true) return 'network';
  return network && network.length > 0 ? `network only to ${network.join(', ')}` : 'no network';
}

/** Such as `2 GB of memory, 512 processes`. Undefined if there are none. */
export function describeResourceLimits({ memory, cpuTime, fileSize, processes }: Limits = {}): string | undefined {
  const parts = [
    memory && `${formatSize(memory)} of memory`,
    cpuTime && `${formatDuration(cpuTime)} of processor time`,
    fileSize && `files of ${formatSize(fileSize)}`,
    processes && `${processes} ${processes === 1 ? 'process' : 'processes'}`,
  ];
  return parts.filter(Boolean).join(', ') || undefined;
}
