import { resolve } from 'node:path';
import { messageOf } from '../../base/errors/causes.ts';
import { type Host, workingFolder } from '../../core/gate/host.ts';
import { taskFolder } from '../../core/gate/tasks.ts';
import type { AllowRule } from '../../core/policy/compile.ts';
import { type Sandbox, sandboxOfRule } from '../../core/sandbox/choose-sandbox.ts';
import type { SandboxTerms } from '../../core/sandbox/confinement.ts';
import { sandboxInFull } from '../../core/sandbox/full-sandbox.ts';
import { lowestLimits } from '../../core/sandbox/limits.ts';
import type { Limits } from '../../core/sandbox/settings.ts';
import { toolsForLimits } from '../../core/sandbox/with-limits.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import { openWorkspace, sandboxOfWorkspace } from '../../core/workspace/workspace.ts';
import { describeResourceLimits, describeSandbox } from '../../features/advice/describe-confinement.ts';
import type { Settings } from '../../server/settings/schema.ts';
import { hostLike } from '../host.ts';
import { sandboxFaultFinder } from '../sandbox-fault.ts';
import { findWriteFault } from '../workspaces/write-fault.ts';
import { error, type Facts, type Finding, ok, orElse, warning } from './finding.ts';

/** A rule, a task or `exec.sandbox`, and how its commands are confined. */
interface Use extends Omit<SandboxTerms, 'sandbox'> {
  label: string;
  sandbox: Sandbox | undefined;
}

interface Examination {
  host: Host;
  snapshot: Snapshot<Settings>;
  findFault: ReturnType<typeof sandboxFaultFinder>;
  settingsFile: string;
}

/** Tries each sandbox, container and limit that the settings ask for, the way the gate would. */
export async function checkSandbox({ settingsContext, snapshot, server, paths }: Facts): Promise<Finding[]> {
  if (!settingsContext || !snapshot) return [];
  const host = hostLike(settingsContext, server);
  const findFault = sandboxFaultFinder(host, snapshot);
  const examination = { host, snapshot, findFault, settingsFile: paths.settingsFile };
  const uses = [...usesOfRules(examination), ...usesOfTasks(examination)];
  return [
    ...(await checkSandboxes(examination, uses)),
    ...checkBareLimits(examination, uses),
    ...(await checkWorkspaces(examination)),
    ...uses.flatMap(({ label, sandbox, limits }) => warnOfProcessLimit(label, sandbox, limits)),
  ];
}

function usesOfRules({ host, snapshot }: Examination): Use[] {
  // Rules with the same terms have the same faults, so the first of them stands for all.
  const byTerms = new Map<string, AllowRule>();
  for (const rule of [...snapshot.policy.allow, ...snapshot.policy.ask]) {
    const { cwd, sandbox, container, limits } = rule.details;
    const terms = JSON.stringify([rule.source, cwd, sandbox, container, limits]);
    if ((cwd || sandbox || container || limits) && !byTerms.has(terms)) byTerms.set(terms, rule);
  }
  return [undefined, ...byTerms.values()].map((allowRule) => {
    const sandbox = sandboxOfRule(snapshot, allowRule);
    return {
      label: allowRule ? `"${allowRule.text}"` : 'exec.sandbox',
      cwd: resolve(workingFolder(host, snapshot.settings.exec.cwd), allowRule?.details.cwd ?? '.'),
      sandbox,
      limits: lowestLimits([sandbox?.limits, allowRule?.details.limits]),
      allowRule,
    };
  });
}

function usesOfTasks({ host, snapshot }: Examination): Use[] {
  return Object.entries(snapshot.settings.tasks)
    .filter(([, task]) => task.cwd || task.sandbox || task.container || task.limits)
    .map(([name, task]) => {
      const sandbox = sandboxOfRule(snapshot, undefined, task);
      const limits = lowestLimits([sandbox?.limits, task.limits]);
      return { label: `tasks.${name}`, cwd: taskFolder(host, snapshot, task), sandbox, limits };
    });
}

async function checkSandboxes({ findFault, settingsFile }: Examination, uses: readonly Use[]): Promise<Finding[]> {
  const confined = uses.flatMap(({ sandbox, ...rest }) => (sandbox ? [{ sandbox, ...rest }] : []));
  if (confined.length === 0) return [];
  // A kit's rules share one folder, and so one fault.
  const faults = new Map<string, Finding>();
  for (const { label, ...terms } of confined) {
    const fault = await findFault(() => terms);
    if (!fault || faults.has(fault)) continue;
    const field = terms.sandbox.container ? 'container' : 'sandbox';
    const problem = `${label}: the command's ${field} cannot be set up: ${fault}`;
    faults.set(fault, error(problem, `Mend that, or change "${field}" in ${settingsFile}`));
  }
  return orElse('The sandbox works.', [...faults.values()]);
}

function checkBareLimits({ host, snapshot, settingsFile }: Examination, uses: readonly Use[]): Finding[] {
  const use = uses.find(({ sandbox, limits }) => limits && !sandbox);
  if (!use) return [];
  try {
    toolsForLimits(host, snapshot);
    return [ok('Limits can be set without a sandbox.')];
  } catch (fault) {
    const problem = `${use.label}: its limits cannot be set: ${messageOf(fault)}`;
    return [error(problem, `Mend that, or change "limits" in ${settingsFile}`)];
  }
}

async function checkWorkspaces({ host, snapshot, findFault, settingsFile }: Examination): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const [name, setting] of Object.entries(snapshot.settings.workspaces)) {
    const termsOf = (): SandboxTerms => {
      const workspace = openWorkspace(host, snapshot, name, setting);
      return { workspace, sandbox: sandboxOfWorkspace(workspace), cwd: workspace.root, limits: setting.limits };
    };
    const fault = await findFault(termsOf);
    if (fault) {
      const next = `Mend that, or change "workspaces" in ${settingsFile}`;
      findings.push(error(`The workspace ${name}, in ${setting.path}, can run nothing: ${fault}`, next));
      continue;
    }
    const nestingFault = !setting.container && (await findFault(termsOf, { isContested: true }));
    if (nestingFault) {
      const problem = `In the workspace ${name}, a command may be refused while another runs: ${nestingFault}`;
      findings.push(warning(problem, 'Mend that, or confine the workspace by a container'));
    }
    const { sandbox, cwd, limits } = termsOf();
    const bounds = { ...sandboxInFull(host, snapshot, sandbox), workspace: undefined };
    const how = [describeSandbox(bounds, 'bubblewrap'), describeResourceLimits(limits)].filter(Boolean).join('; ');
    findings.push(ok(`The workspace ${name}, in ${cwd}, works: ${how}.`));
    const unwritable = findWriteFault(cwd, setting);
    if (unwritable) findings.push(warning(unwritable.problem, unwritable.fix));
    findings.push(...warnOfProcessLimit(`workspaces.${name}`, sandbox, limits));
  }
  return findings;
}

/** Outside a container it is the kernel's RLIMIT_NPROC, which does not do all that its name suggests. */
function warnOfProcessLimit(label: string, sandbox: Sandbox | undefined, limits: Limits | undefined): Finding[] {
  if (limits?.processes === undefined || sandbox?.container) return [];
  if (process.getuid?.() === 0) {
    const next = 'Run the server as an ordinary user, or confine the command by a container';
    return [warning(`${label}: limits.processes does not bind root, even in a sandbox.`, next)];
  }
  if (sandbox) return [];
  const problem = `${label}: without a sandbox, limits.processes counts every process and thread of the server's user.`;
  return [warning(problem, 'Add "sandbox", in which it counts only the command\'s own')];
}
