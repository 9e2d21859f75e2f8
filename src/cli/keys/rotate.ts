import { existsSync } from 'node:fs';
import { editEnvFile } from '../../base/config/env-file.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { generateApiKey } from '../../server/settings/set-up.ts';
import type { CliContext } from '../context.ts';
import { explainFailure } from '../explain-failure.ts';
import { findServer } from '../lifecycle/halt.ts';
import { restartServer } from '../lifecycle/restart-server.ts';
import type { OptionsOf } from '../spec-types.ts';
import type { KEY_ROTATE } from './commands.ts';

export async function run(context: CliContext, { restart }: OptionsOf<typeof KEY_ROTATE>): Promise<number> {
  const { terminal, paths, cli } = context;
  if (!existsSync(paths.envFile)) throw new OperatorError(`There is no ${paths.envFile}. Run: ${cli} setup`);
  const running = (await findServer(context)) !== undefined;
  const apiKey = generateApiKey();
  await editEnvFile(paths.envFile, () => ({ API_KEY: apiKey }));

  // The key is written by now, so it is printed even if the restart fails.
  const error = restart && running ? await tryRestart(context) : undefined;
  const restarted = Boolean(restart && running && !error);
  const needsRestart = !restarted && (await findServer(context)) !== undefined;
  terminal.report({ ok: !error, error, apiKey, file: paths.envFile, restarted, needsRestart }, () => [
    `API_KEY: ${apiKey}`,
    restarted && 'The server has restarted, and refuses the old key.',
    !needsRestart && `Next: ${cli} ${restarted ? 'share' : 'start'}`,
  ]);
  if (error) terminal.fail(`The restart failed. ${error}`);
  if (needsRestart) terminal.warn(`The server accepts only the old key until you run: ${cli} restart`);
  return error ? 1 : 0;
}

function tryRestart(context: CliContext): Promise<string | undefined> {
  return restartServer(context, {}, () => {}).then(
    () => undefined,
    (error: unknown) => explainFailure(error, context.cli),
  );
}
