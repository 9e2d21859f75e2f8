import { expandHome } from '../../base/config/paths.ts';
import type { Task } from '../../features/tasks/settings.ts';
import type { AllowRule, AskRule } from '../policy/compile.ts';
import type { Permit } from '../policy/decide.ts';
import { isInside } from '../policy/file-facts.ts';
import { isFromPlugin } from '../policy/rule.ts';
import type { SandboxSetting } from '../policy/rule-schema.ts';
import type { Snapshot } from '../snapshot.ts';

export { isFromPlugin };

export type SandboxGrants = Exclude<SandboxSetting, boolean>;

/** The sandbox that a permitted command gets, if any. */
export function sandboxFor(
  snapshot: Snapshot,
  permit: Pick<Permit, 'grant' | 'missed' | 'asker' | 'asking'>,
  task?: Task,
): SandboxGrants | undefined {
  const { grant, missed, asker, asking = [] } = permit;
  const own = isFromPlugin(asker) ? undefined : asker?.details.sandbox;
  let sandbox = own === undefined ? (chooseSandbox(snapshot, grant, task) ?? sandboxOfMissed(missed)) : grantsOf(own);
  for (const rule of asking) sandbox = boundBy(snapshot, rule, sandbox);
  return sandbox;
}

/** The operator's rule or task beats `exec.sandbox`; a plugin's can only narrow it. */
export function chooseSandbox(
  { settings, policy: { home } }: Snapshot,
  grant: AllowRule | undefined,
  task?: Task,
): SandboxGrants | undefined {
  const general = settings.exec.sandbox;
  const own = (task ?? grant?.details)?.sandbox;
  if (!general || !isFromPlugin(grant)) return grantsOf(own ?? general);
  const limit = grantsOf(general) ?? {};
  const wish = grantsOf(own ?? false);
  return wish ? narrowed(limit, wish, home) : limit;
}

/** What is left of a sandbox under an ask rule's. It never grows, since the rule may match only widely. */
function boundBy(snapshot: Snapshot, rule: AskRule, sandbox: SandboxGrants | undefined): SandboxGrants | undefined {
  const { home } = snapshot.policy;
  const bound = grantsOf(rule.details.sandbox ?? false);
  if (!bound || sandbox === bound) return sandbox;
  if (!sandbox) return chooseSandbox(snapshot, rule);
  const left = narrowed(sandbox, bound, home);
  if (isFromPlugin(rule)) return left;
  const visible = [...(bound.read ?? []), ...(bound.write ?? [])];
  const isVisible = (folder: string): boolean => visible.some((outer) => isInside(expandHome(folder, home), outer));
  return { ...left, read: left.read?.filter(isVisible) };
}

/** `limit`, without the writing and the network that `wish` does not ask for. */
function narrowed(limit: SandboxGrants, wish: SandboxGrants, home: string): SandboxGrants {
  const { read = [], write = [], network } = limit;
  const stillWritable = write.filter((folder) => wish.write?.includes(expandHome(folder, home)));
  return { read: [...read, ...write], write: stillWritable, network: network && wish.network };
}

/** Else an agent could shed a rule's sandbox by breaking its limits, in a request that looks like any other. */
function sandboxOfMissed(missed: readonly AllowRule[] = []): SandboxGrants | undefined {
  const sandbox = missed.find((rule) => rule.details.sandbox && !isFromPlugin(rule))?.details.sandbox;
  return grantsOf(sandbox ?? false);
}

function grantsOf(setting: SandboxSetting): SandboxGrants | undefined {
  return setting === true ? {} : setting || undefined;
}
