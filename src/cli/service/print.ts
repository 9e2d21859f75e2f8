import type { CliContext } from '../context.ts';
import { addressFlags } from '../lifecycle/launch.ts';
import type { OptionsOf } from '../spec-types.ts';
import type { SERVICE_PRINT } from './commands.ts';
import { Service } from './service.ts';
import { renderService } from './service-file.ts';

export async function run(context: CliContext, options: OptionsOf<typeof SERVICE_PRINT>): Promise<undefined> {
  const service = new Service(context, options.kind);
  const text = renderService(context, service, addressFlags(options), process.cwd());
  context.terminal.report({ ok: true, kind: service.manager.kind, file: service.file, text }, () => [text.trimEnd()]);
}
