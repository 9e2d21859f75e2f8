import { setUpConfigFolder } from '../../server/settings/set-up.ts';
import type { CliContext } from '../context.ts';

export async function run({ paths, terminal, cli }: CliContext): Promise<undefined> {
  const written = await setUpConfigFolder(paths);
  terminal.report({ ok: true, folder: paths.folder, written }, () => [
    ...written.map((path) => `Wrote ${path}`),
    written.length ? `Next: ${cli} start` : `${paths.folder} is set up already.`,
  ]);
}
