import type { CliContext } from '../context.ts';
import { deny } from './calls.ts';

export async function run(context: CliContext, options: { reason?: string }, [id = '']: string[]): Promise<undefined> {
  const { state, reason } = await deny(context, id, options.reason);
  context.terminal.report({ ok: true, id, state, reason }, () => [`Denied ${id}.`]);
}
