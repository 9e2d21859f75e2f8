import { expandHome } from '../../base/config/paths.ts';
import type { GatePermit } from '../gate/verdict.ts';
import type { AllowRule, AskRule } from '../policy/compile.ts';
import { isInside } from '../policy/file-facts.ts';
import { isFromPlugin } from '../policy/rule.ts';
import type { Snapshot } from '../snapshot.ts';
import type { ContainerSetting } from './container/settings.ts';
import { lowestLimits } from './limits.ts';
import { commonNetwork } from './network/settings.ts';
import type { ConfiningFields, SandboxDetails, SandboxSetting } from './settings.ts';

/** How a command is confined, with its paths as they were written. */
export interface Sandbox extends SandboxDetails {
  /** A container keeps these bounds, in place of bubblewrap. */
  container?: ContainerSetting | undefined;
  /** The `cwd` of the rule or task that it belongs to. */
  folder?: string | undefined;
  /** The name of the workspace that it belongs to. */
  workspace?: string | undefined;
}

/** A rule's details, or a task. */
type Owner = ConfiningFields & { cwd?: string | undefined };

/** The sandbox that a permitted command gets, if any. */
export function sandboxFor(
  snapshot: Snapshot,
  permit: Pick<GatePermit, 'allowRule' | 'missedRules' | 'askRule' | 'matchingAskRules' | 'task'>,
): Sandbox | undefined {
  const { allowRule, missedRules, askRule, matchingAskRules = [], task } = permit;
  const own = isFromPlugin(askRule) ? undefined : ownSandbox(snapshot, askRule?.details);
  let sandbox =
    own === undefined
      ? (sandboxOfRule(snapshot, allowRule, task) ?? sandboxOfMissed(snapshot, missedRules))
      : own || undefined;
  for (const rule of matchingAskRules) if (!own || rule !== askRule) sandbox = boundBy(snapshot, rule, sandbox);
  return sandbox;
}

/** The operator's rule or task beats `exec.sandbox`; a plugin's can only narrow it. */
export function sandboxOfRule(snapshot: Snapshot, allowRule: AllowRule | undefined, task?: Owner): Sandbox | undefined {
  const general = sandboxOf(snapshot.settings.exec.sandbox);
  const own = ownSandbox(snapshot, task ?? allowRule?.details);
  if (!general || !isFromPlugin(allowRule)) return (own ?? general) || undefined;
  if (!own) return general;
  // Another user, or a file of variables, would be more than `exec.sandbox` grants.
  const container = own.container && { image: own.container.image, runtime: own.container.runtime };
  return { ...narrowed(general, own, snapshot.policy.home), container };
}

/** Undefined if the owner says nothing, and false if it asks for none. */
function ownSandbox({ settings }: Snapshot, owner: Owner = {}): Sandbox | false | undefined {
  const { sandbox, container, cwd: folder } = owner;
  if (!container) return sandbox && { ...sandboxOf(sandbox), folder };
  // A container may write the folder that the settings name for it, unless a `sandbox` says otherwise.
  const named = folder ?? (settings.exec.cwd === undefined ? undefined : '.');
  return { ...(sandboxOf(sandbox ?? false) ?? { write: named === undefined ? [] : [named] }), container, folder };
}

/** What is left of a sandbox under an ask rule's. It never grows, since the rule may match only widely. */
function boundBy(snapshot: Snapshot, rule: AskRule, sandbox: Sandbox | undefined): Sandbox | undefined {
  const { home } = snapshot.policy;
  const bound = ownSandbox(snapshot, rule.details);
  if (!bound) return sandbox;
  if (!sandbox) return sandboxOfRule(snapshot, rule);
  const left = narrowed(sandbox, bound, home);
  if (isFromPlugin(rule)) return left;
  const visible = [...(bound.read ?? []), ...(bound.write ?? [])];
  const isVisible = (folder: string): boolean => visible.some((outer) => isInside(expandHome(folder, home), outer));
  return { ...left, read: left.read?.filter(isVisible) };
}

/** `limit`, without the writing and the network that `wish` does not ask for, and with the guards of both. */
function narrowed(limit: Sandbox, wish: Sandbox, home: string): Sandbox {
  const { read = [], write = [], readOnly = [], hide = [] } = limit;
  return {
    ...limit,
    folder: limit.folder ?? wish.folder,
    read: [...read, ...write],
    write: write.filter((folder) => wish.write?.includes(expandHome(folder, home))),
    readOnly: [...readOnly, ...(wish.readOnly ?? [])],
    hide: [...hide, ...(wish.hide ?? [])],
    network: commonNetwork(limit.network, wish.network),
    limits: lowestLimits([limit.limits, wish.limits]),
  };
}

/** Else an agent could shed a rule's sandbox by breaking its limits, in a request that looks like any other. */
function sandboxOfMissed(snapshot: Snapshot, missedRules: readonly AllowRule[] = []): Sandbox | undefined {
  const sandboxes = missedRules.filter((rule) => !isFromPlugin(rule)).map((rule) => ownSandbox(snapshot, rule.details));
  return sandboxes.find(Boolean) || undefined;
}

function sandboxOf(setting: SandboxSetting): Sandbox | undefined {
  return setting === true ? {} : setting || undefined;
}
