import type { CliContext } from '../context.ts';
import { addressFlags, type StartOptions } from '../lifecycle/launch.ts';
import { renderService } from './plan.ts';
import { Service, type ServiceKind } from './service.ts';

export async function run(context: CliContext, options: StartOptions & { kind?: ServiceKind }): Promise<undefined> {
  const service = new Service(context, options.kind);
  const text = renderService(context, service, addressFlags(options), process.cwd());
  context.terminal.report({ ok: true, kind: service.manager.kind, file: service.file, text }, () => [text.trimEnd()]);
}
