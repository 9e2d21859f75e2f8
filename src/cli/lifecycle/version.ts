import type { CliContext } from '../context.ts';

export async function run({ terminal, installation: { version } }: CliContext): Promise<undefined> {
  terminal.report({ ok: true, name: 'agent-exec', version }, () => [`agent-exec v${version}`]);
}
