// Who may send an event. Every key may read its own, which tell it only of its jobs and nodes.

import { keyCoversTask } from '../../core/gate/tasks.ts';
import type { Caller } from '../../core/keys/caller.ts';
import { isListed } from '../../core/keys/key-list.ts';
import type { Keyring } from '../../core/keys/keyring.ts';
import type { EventSettings } from './settings.ts';

interface Listener {
  on?: { event: string; hosts?: string | undefined } | undefined;
}

export interface SenderParts {
  keyring: Pick<Keyring, 'scopeOf'>;
  settings: { refresh(): { settings: EventSettings & { tasks: Readonly<Record<string, Listener>> } } };
}

/** Patterns of the types that the caller may send. A narrowed key can do only what the operator has named for it. */
export function sendableTypes({ keyring, settings }: SenderParts, caller: Caller): string[] {
  const { events, tasks } = settings.refresh().settings;
  const scope = keyring.scopeOf(caller);
  if (caller.isOperator) return ['custom.*'];
  if (!scope || events.maxPerMinute === 0) return [];
  if (!scope.isNarrowed || isListed(events.offerTo, caller)) return ['custom.*'];
  const heard = Object.entries(tasks).flatMap(([name, { on }]) =>
    on && on.hosts === undefined && keyCoversTask(scope, name) ? on.event.replace(/^\*$/, 'custom.*') : [],
  );
  return [...new Set(heard.filter((pattern) => pattern.startsWith('custom.')))];
}
