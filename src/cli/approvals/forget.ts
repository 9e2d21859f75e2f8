import { formatCount } from '../../base/config/units.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import type { CliContext } from '../context.ts';
import type { ArgsOf, OptionsOf } from '../spec-types.ts';
import { forgetStandingApprovals } from './calls.ts';
import type { APPROVALS_FORGET } from './commands.ts';

export async function run(
  context: CliContext,
  { all = false }: OptionsOf<typeof APPROVALS_FORGET>,
  [id]: ArgsOf<typeof APPROVALS_FORGET>,
): Promise<undefined> {
  const see = `See: ${context.cli} approvals --granted`;
  if (all === (id !== undefined)) throw new OperatorError(`Give either an id or --all. ${see}`);
  const forgotten = await forgetStandingApprovals(context, id);
  if (!all && !forgotten) throw new OperatorError(`No remembered approval has the id "${id}". ${see}`);
  context.terminal.report({ ok: true, forgotten }, () => [`Forgot ${formatCount(forgotten, 'approval')}.`]);
}
