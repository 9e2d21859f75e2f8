import type { CliContext } from '../context.ts';
import type { ArgsOf, OptionsOf } from '../spec-types.ts';
import { deny } from './calls.ts';
import type { DENY } from './commands.ts';

export async function run(
  context: CliContext,
  options: OptionsOf<typeof DENY>,
  [id]: ArgsOf<typeof DENY>,
): Promise<undefined> {
  const { state, reason } = await deny(context, id, options.reason);
  context.terminal.report({ ok: true, id, state, reason }, () => [`Denied ${id}.`]);
}
