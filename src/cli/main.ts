import { getDefaultAutoSelectFamilyAttemptTimeout, setDefaultAutoSelectFamilyAttemptTimeout } from 'node:net';
import { type Command, CommanderError } from 'commander';
import { findInstallation } from '../base/config/installation.ts';
import { configPaths } from '../base/config/paths.ts';
import { codeOf } from '../base/errors/causes.ts';
import type { CliContext } from './context.ts';
import { buildProgram } from './program.ts';
import { AFTER_STOP_FLAG } from './service/manager.ts';
import { Terminal } from './terminal.ts';
import { COMMAND_GROUPS } from './topics.ts';

/** Node drops each of a name's addresses but the last after 250 ms, which a slow link or one lost packet exceeds. */
const CONNECT_ATTEMPT_MS = 2500;
setDefaultAutoSelectFamilyAttemptTimeout(Math.max(CONNECT_ATTEMPT_MS, getDefaultAutoSelectFamilyAttemptTimeout()));

const shell = { ...process.env };
const installation = findInstallation(shell);

// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on('error', (error) => process.exit(codeOf(error) === 'EPIPE' ? 0 : 1));

const program: Command = buildProgram(COMMAND_GROUPS, installation, async (spec, options, args) => {
  const terminal = new Terminal(shell, options.json === true);
  const context: CliContext = {
    shell,
    installation,
    terminal,
    program,
    cli: installation.cli,
    paths: configPaths(shell),
  };
  try {
    const command = await spec.load();
    process.exitCode = (await command.run(context, options, args)) ?? 0;
  } catch (error) {
    const { explainFailure } = await import('./explain-failure.ts');
    const message = explainFailure(error, context.cli);
    terminal.fail(message);
    terminal.report({ ok: false, error: message }, () => []);
    process.exitCode = 1;
  }
});

async function reportUsage(error: unknown): Promise<void> {
  if (!(error instanceof CommanderError)) throw error;
  process.exitCode = error.exitCode;
  if (error.exitCode)
    await (await import('./jobs/usage-failure.ts')).reportUsageFailure(error, shell, installation.cli);
}

if (process.argv[2] === '--daemon' && process.send) import('./lifecycle/daemon.ts');
else if (process.argv[2] === AFTER_STOP_FLAG)
  import('./service/after-stop.ts').then((it) => it.stopJobsAtShutdown(shell));
else if (process.argv.length > 2) program.parseAsync().catch(reportUsage);
else program.outputHelp();
