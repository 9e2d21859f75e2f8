import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { realpathSync } from 'node:fs';
import { shellQuote } from '../../base/config/installation.ts';
import { parsePort } from '../../base/config/server-options.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { visible } from '../../base/log/visible.ts';
import { resolveProgram } from '../../core/process/resolve-program.ts';
import type { CliContext } from '../context.ts';
import { findServer } from '../lifecycle/halt.ts';
import { addressFlags } from '../lifecycle/launch.ts';
import { tlsArguments } from '../lifecycle/tls-flags.ts';
import type { OptionsOf } from '../spec-types.ts';
import type { UPDATE } from './commands.ts';
import { installGlobally } from './global-install.ts';
import { chooseSource, rememberSource, withoutCredentials } from './update-source.ts';

export async function run(context: CliContext, options: OptionsOf<typeof UPDATE>): Promise<number> {
  const { terminal, shell, paths, installation } = context;
  const flags = restartFlags(options);
  const spec = chooseSource(context, options.from);
  const source = withoutCredentials(spec);
  const running = (await findServer(context)) !== undefined;
  // npm may replace this very installation, and then nothing more can be loaded from it.
  await import('../explain-failure.ts');

  terminal.note(`Installing from ${visible(source)} ...`);
  const { version, bin, binFolder } = installGlobally(shell, spec);
  rememberSource(paths, spec);
  if (!terminal.json) terminal.print(`Installed agent-exec v${visible(version)} (was v${installation.version}).`);

  const onPath = resolveProgram('aexec', { path: shell.PATH ?? '', cwd: process.cwd() });
  const active = onPath !== undefined && realpathSync(onPath) === bin;
  if (!active) {
    const found = onPath ? `The aexec on PATH is ${onPath}, not the new one` : 'The new aexec is not on PATH';
    terminal.warn(visible(`${found}. Put ${binFolder} first on PATH.`));
  }
  const restarted = Boolean(options.restart && active) && (await restartWith(context, bin, flags));
  const ok = restarted || !options.restart;
  const restart = `${active ? 'aexec' : shellQuote(`${binFolder}/aexec`)} restart`;
  const error = ok ? undefined : `The update is installed, but the server was not restarted. Run: ${restart}`;
  if (error) terminal.fail(visible(error));
  terminal.report({ ok, error, source, previousVersion: installation.version, version, active, restarted }, () => [
    running && !options.restart && `The server runs the old version until: ${restart}`,
  ]);
  return ok ? 0 : 1;
}

/** Checked before anything is installed. */
function restartFlags(options: OptionsOf<typeof UPDATE>): string[] {
  const { port, tls } = addressFlags(options);
  if (port !== undefined) parsePort(port, '--port');
  const flags = (['foreground', 'host', 'port', 'public', 'force'] as const).flatMap((name) => {
    const value = options[name];
    return value === undefined ? [] : value === true ? `--${name}` : `--${name}=${value}`;
  });
  flags.push(...tlsArguments(tls));
  if (flags.length && !options.restart) throw new OperatorError(`${flags[0]} is for the restart. Add --restart.`);
  return flags;
}

/** The new version does the restart: this process still holds the old code. */
async function restartWith({ shell, terminal }: CliContext, bin: string, flags: string[]): Promise<boolean> {
  const stdout = terminal.json ? process.stderr : process.stdout;
  const child = spawn(process.execPath, [bin, 'restart', ...flags], {
    env: shell,
    stdio: ['ignore', stdout, 'inherit'],
  });
  for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP'] as const) process.on(signal, () => child.kill(signal));
  const [code] = await once(child, 'exit');
  return code === 0;
}
