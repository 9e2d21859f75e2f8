// Whether a key is told of queues, events and results. The MCP tools, the root guide and the list of routes all ask here.

import { keyCoversTask } from '../../../core/gate/tasks.ts';
import type { Caller } from '../../../core/keys/caller.ts';
import { isListed } from '../../../core/keys/key-list.ts';
import type { Keyring } from '../../../core/keys/keyring.ts';
import { isRelayed } from '../../../core/keys/relay.ts';
import { sendableTypes } from '../../events/senders.ts';
import type { EventSettings } from '../../events/settings.ts';
import type { FileAreas } from '../../files/areas.ts';
import { mayAddNodes } from '../../results/authors.ts';
import type { Results } from '../../results/results.ts';
import type { NodeSettings } from '../../results/settings.ts';
import type { TaskSettings } from '../../tasks/settings.ts';

export interface Extras {
  /** Those to which it may send a command. */
  queues: readonly string[];
  /** Whether a command of its own can name artifacts. */
  keepsFiles: boolean;
  events: { sends: readonly string[] } | undefined;
  results: { mayAdd: boolean } | undefined;
}

export interface ExtrasParts {
  settings: { refresh(): { settings: EventSettings & NodeSettings & TaskSettings } };
  keyring: Pick<Keyring, 'scopeOf'>;
  files: Pick<FileAreas, 'offeredTo'>;
  results: Pick<Results, 'hasNodesFor'>;
  fleet: { hub: { queues: { usableBy(caller: Caller): string[] } } | undefined };
}

export const NO_EXTRAS: Extras = { queues: [], keepsFiles: false, events: undefined, results: undefined };

/** Many MCP clients list the tools once, so a key has `results` before its first job can leave a node. */
export function extrasOf(parts: ExtrasParts, caller: Caller): Extras {
  const scope = parts.keyring.scopeOf(caller);
  if (!scope) return NO_EXTRAS;
  const { events, nodes, tasks } = parts.settings.refresh().settings;
  const hasTaskWith = (field: 'on' | 'queue' | 'artifacts'): boolean =>
    Object.entries(tasks).some(([name, task]) => task[field] !== undefined && keyCoversTask(scope, name));
  const sendsCommands = !scope.isNarrowed || scope.rules.allow.length > 0;
  const queues = (sendsCommands && parts.fleet.hub?.queues.usableBy(caller)) || [];
  // A queue's job reads its host's areas, which the hub does not know.
  const keepsFiles = sendsCommands && (queues.length > 0 || parts.files.offeredTo(caller).length > 0);
  const hasEvents = isListed(events.offerTo, caller) || queues.length > 0 || hasTaskWith('on') || hasTaskWith('queue');
  const hasResults =
    isListed(nodes.offerTo, caller) || keepsFiles || hasTaskWith('artifacts') || parts.results.hasNodesFor(caller);
  return {
    queues,
    keepsFiles,
    // A host's events are read at its hub.
    events: hasEvents && !isRelayed(caller) ? { sends: sendableTypes(parts, caller) } : undefined,
    results: hasResults ? { mayAdd: mayAddNodes(parts, caller) } : undefined,
  };
}
