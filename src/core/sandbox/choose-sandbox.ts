import { expandHome } from '../../base/config/paths.ts';
import type { NamedTask } from '../gate/tasks.ts';
import type { GatePermit } from '../gate/verdict.ts';
import type { AllowRule, AskRule } from '../policy/compile.ts';
import { isInside } from '../policy/file-facts.ts';
import { isFromPlugin } from '../policy/rule.ts';
import type { SandboxSetting } from '../policy/rule-schema.ts';
import type { Snapshot } from '../snapshot.ts';

export type Sandbox = Exclude<SandboxSetting, boolean>;

/** The sandbox that a permitted command gets, if any. */
export function sandboxFor(
  snapshot: Snapshot,
  permit: Pick<GatePermit, 'allowRule' | 'missedRules' | 'askRule' | 'matchingAskRules' | 'task'>,
): Sandbox | undefined {
  const { allowRule, missedRules, askRule, matchingAskRules = [], task } = permit;
  const own = isFromPlugin(askRule) ? undefined : askRule?.details.sandbox;
  let sandbox =
    own === undefined ? (sandboxOfRule(snapshot, allowRule, task) ?? sandboxOfMissed(missedRules)) : sandboxOf(own);
  for (const rule of matchingAskRules) sandbox = boundBy(snapshot, rule, sandbox);
  return sandbox;
}

/** The operator's rule or task beats `exec.sandbox`; a plugin's can only narrow it. */
export function sandboxOfRule(
  { settings, policy: { home } }: Snapshot,
  allowRule: AllowRule | undefined,
  task?: Pick<NamedTask, 'sandbox'>,
): Sandbox | undefined {
  const general = settings.exec.sandbox;
  const own = (task ?? allowRule?.details)?.sandbox;
  if (!general || !isFromPlugin(allowRule)) return sandboxOf(own ?? general);
  const limit = sandboxOf(general) ?? {};
  const wish = sandboxOf(own ?? false);
  return wish ? narrowed(limit, wish, home) : limit;
}

/** What is left of a sandbox under an ask rule's. It never grows, since the rule may match only widely. */
function boundBy(snapshot: Snapshot, rule: AskRule, sandbox: Sandbox | undefined): Sandbox | undefined {
  const { home } = snapshot.policy;
  const bound = sandboxOf(rule.details.sandbox ?? false);
  if (!bound || sandbox === bound) return sandbox;
  if (!sandbox) return sandboxOfRule(snapshot, rule);
  const left = narrowed(sandbox, bound, home);
  if (isFromPlugin(rule)) return left;
  const visible = [...(bound.read ?? []), ...(bound.write ?? [])];
  const isVisible = (folder: string): boolean => visible.some((outer) => isInside(expandHome(folder, home), outer));
  return { ...left, read: left.read?.filter(isVisible) };
}

/** `limit`, without the writing and the network that `wish` does not ask for. */
function narrowed(limit: Sandbox, wish: Sandbox, home: string): Sandbox {
  const { read = [], write = [], network } = limit;
  const stillWritable = write.filter((folder) => wish.write?.includes(expandHome(folder, home)));
  return { read: [...read, ...write], write: stillWritable, network: network && wish.network };
}

/** Else an agent could shed a rule's sandbox by breaking its limits, in a request that looks like any other. */
function sandboxOfMissed(missedRules: readonly AllowRule[] = []): Sandbox | undefined {
  const sandbox = missedRules.find((rule) => rule.details.sandbox && !isFromPlugin(rule))?.details.sandbox;
  return sandboxOf(sandbox ?? false);
}

function sandboxOf(setting: SandboxSetting): Sandbox | undefined {
  return setting === true ? {} : setting || undefined;
}
