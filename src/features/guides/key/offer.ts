// All that one key can do at one moment. The root guide and the MCP instructions are written from it.

import { ApiError } from '../../../base/errors/api-error.ts';
import { workspaceOf } from '../../../core/gate/in-workspace.ts';
import type { Moment } from '../../../core/gate/verdict.ts';
import { type Gate, judge } from '../../../core/gate.ts';
import type { Caller } from '../../../core/keys/caller.ts';
import type { Workspace } from '../../../core/workspace/workspace.ts';
import type { AreaGrant } from '../../files/grants.ts';
import type { OfferedTask } from '../../tasks/view.ts';
import type { FleetOffer } from './fleet-section.ts';
import { type KeyRules, rulesOf } from './key-rules.ts';

export interface Offer {
  rules: KeyRules;
  workspace?: Workspace | undefined;
  /** Why no command can run, whatever the rules say. */
  obstacle?: string | undefined;
  /** A command that the key may run as it stands. */
  firstCommand?: string[] | undefined;
  /** Later stages that the key may run. */
  filters?: string[][] | undefined;
  tasks: readonly OfferedTask[];
  areas: readonly AreaGrant[];
  /** The names of the plugins' guides. */
  guides: readonly string[];
  fleet?: FleetOffer | undefined;
}

export interface OfferParts {
  gate: Gate;
  fleet: { hostsOf(caller: Caller): FleetOffer['hosts'] | undefined };
  tasks: { offeredTo(caller: Caller): OfferedTask[] };
  files: { offeredTo(caller: Caller): AreaGrant[] };
  plugins: { withPrivateTexts(caller: Caller): { manifest: { name: string } }[] };
}

const NO_RULES: KeyRules = { allow: [], ask: [], deny: [] };
const FILTERS = [['sort'], ['uniq', '-c']];
const TRIED_COMMANDS = 8;
const LONGEST_COMMAND = 80;

/** In our own words: the cause may name folders that are none of this key's business. */
const OBSTACLES: Readonly<Record<string, string>> = {
  settings_invalid: 'The settings are invalid, so nothing runs until the operator mends them.',
  workspace_not_found: "Your key's workspace is gone, so no command runs. The operator must share the folder again.",
  sandbox_unavailable:
    "Your key's workspace cannot be entered, so no command runs. The operator can see why with `aexec doctor`.",
};

export function offerTo({ gate, fleet, tasks, files, plugins }: OfferParts, caller: Caller): Offer {
  const offer = {
    tasks: tasks.offeredTo(caller),
    areas: files.offeredTo(caller),
    guides: plugins.withPrivateTexts(caller).map(({ manifest }) => manifest.name),
  };
  try {
    const moment = gate.momentFor(caller);
    return { ...offer, ...commandsAt(moment), fleet: fleetAt(moment, fleet.hostsOf(caller)) };
  } catch (error) {
    if (!(error instanceof ApiError && error.code in OBSTACLES)) throw error;
    // Each of these stops the file routes too, since a workspace's paths are also protected through an entry.
    return { ...offer, areas: [], rules: NO_RULES, obstacle: OBSTACLES[error.code] };
  }
}

export function runsCommands({ rules }: Offer): boolean {
  return rules.allow.length + rules.ask.length > 0;
}

function fleetAt({ scope }: Moment, hosts: FleetOffer['hosts'] | undefined): FleetOffer | undefined {
  if (!hosts) return undefined;
  if (!scope.isNarrowed) return { hosts, takesCommands: true, takesTasks: true };
  return { hosts, takesCommands: scope.rules.allow.length > 0, takesTasks: scope.tasks.length > 0 };
}

function commandsAt(moment: Moment): Omit<Offer, 'tasks' | 'areas' | 'guides'> {
  const workspace = workspaceOf(moment);
  const rules = rulesOf(moment);
  const isAllowed = (args: string[], stdin?: string): boolean =>
    judge(moment, { request: { args, stdin }, args }).decision === 'allow';
  const harmless = workspace ? [['ls', '-la']] : [['aexec', '--version'], ['pwd'], ['git', 'status']];
  const plain = rules.allow.filter(({ text }) => isPlainCommand(text)).slice(0, TRIED_COMMANDS);
  return {
    workspace,
    rules,
    firstCommand: [...harmless, ...plain.map(({ text }) => text.split(' '))].find((args) => isAllowed(args)),
    filters: FILTERS.every((args) => isAllowed(args, '')) ? FILTERS : undefined,
  };
}

/** Words with no wildcard, quote or regex, which are an argv as they stand, in a shell's quotes too. */
function isPlainCommand(rule: string): boolean {
  return rule.length <= LONGEST_COMMAND && /^[\w./=:+@ -]+$/.test(rule) && !/ {2}|^\/.*\/i?$/.test(rule);
}
