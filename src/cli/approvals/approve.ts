import type { CliContext } from '../context.ts';
import type { ArgsOf, OptionsOf } from '../spec-types.ts';
import { approve } from './calls.ts';
import type { APPROVE } from './commands.ts';
import { describeApproval } from './describe.ts';

export async function run(
  context: CliContext,
  { always = false }: OptionsOf<typeof APPROVE>,
  [id]: ArgsOf<typeof APPROVE>,
): Promise<number> {
  const { terminal, cli } = context;
  const job = await approve(context, id, always);
  const { ok, text } = describeApproval(job, always, cli);
  if (!ok) terminal.fail(text);
  terminal.report({ ok, error: ok ? undefined : text, id, state: job.state, reason: job.reason, always }, () => [
    ok && text,
  ]);
  return ok ? 0 : 1;
}
