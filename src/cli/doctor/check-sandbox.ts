import { resolve } from 'node:path';
import { workingFolder } from '../../core/gate/host.ts';
import { taskFolder } from '../../core/gate/tasks.ts';
import type { AllowRule } from '../../core/policy/compile.ts';
import { sandboxOfRule } from '../../core/sandbox/choose-sandbox.ts';
import { hostHere } from '../host.ts';
import { sandboxFaultFinder } from '../sandbox-fault.ts';
import { error, type Facts, type Finding, orElse } from './finding.ts';

/** Plans each sandbox that the settings ask for, the way the gate would. */
export async function checkSandbox({ settingsContext, snapshot, server, paths }: Facts): Promise<Finding[]> {
  if (!settingsContext || !snapshot) return [];
  const host = hostHere(settingsContext, server?.startFolder);
  const { exec, tasks } = snapshot.settings;
  const placed = [...snapshot.policy.allow, ...snapshot.policy.ask].filter(
    ({ details }) => details.sandbox || details.cwd,
  );
  // Rules with the same terms have the same faults, so the first of them stands for all.
  const byTerms = new Map<string, AllowRule>();
  for (const rule of placed) {
    const terms = JSON.stringify([rule.source, rule.details.cwd, rule.details.sandbox]);
    if (!byTerms.has(terms)) byTerms.set(terms, rule);
  }
  const allowRules = [undefined, ...byTerms.values()];
  const ofRules = allowRules.map((allowRule) => ({
    owner: allowRule ? `"${allowRule.text}"` : 'exec.sandbox',
    cwd: resolve(workingFolder(host, exec.cwd), allowRule?.details.cwd ?? '.'),
    sandbox: sandboxOfRule(snapshot, allowRule),
    allowRule,
  }));
  const ofTasks = Object.entries(tasks)
    .filter(([, task]) => task.sandbox || task.cwd)
    .map(([name, task]) => ({
      owner: `tasks.${name}`,
      cwd: taskFolder(host, snapshot, task),
      sandbox: sandboxOfRule(snapshot, undefined, task),
      allowRule: undefined,
    }));
  const asked = [...ofRules, ...ofTasks].flatMap(({ sandbox, ...rest }) => (sandbox ? [{ sandbox, ...rest }] : []));
  if (asked.length === 0) return [];
  const findFault = sandboxFaultFinder(host, snapshot);
  // A kit's rules share one folder, and so one fault.
  const faults = new Map<string, Finding>();
  for (const { owner, ...terms } of asked) {
    const fault = await findFault(() => terms);
    if (!fault || faults.has(fault)) continue;
    const problem = `${owner}: the command's sandbox cannot be set up: ${fault}.`;
    faults.set(fault, error(problem, `Mend that, or change "sandbox" in ${paths.settingsFile}`));
  }
  return orElse('The sandbox works.', [...faults.values()]);
}
