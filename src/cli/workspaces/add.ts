import type { CliContext } from '../context.ts';
import type { ArgsOf, OptionsOf } from '../spec-types.ts';
import type { WORKSPACE_ADD } from './commands.ts';
import { declareWorkspace, warnOfWorkspace } from './declare.ts';
import { describePlan, reportPlan } from './describe.ts';
import { planWorkspace } from './plan.ts';

export async function run(
  context: CliContext,
  options: OptionsOf<typeof WORKSPACE_ADD>,
  [folder]: ArgsOf<typeof WORKSPACE_ADD>,
): Promise<undefined> {
  const plan = await planWorkspace(context, folder, options);
  const { name } = plan.workspace;
  await declareWorkspace(context, plan);
  const warnings = await warnOfWorkspace(context, name, options.hide);
  context.terminal.report({ ok: true, ...reportPlan(plan), warnings }, () => [
    ...describePlan(plan),
    plan.outcome === 'added' && `Next: ${context.cli} share --workspace ${name}`,
  ]);
}
