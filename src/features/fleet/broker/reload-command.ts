import { spawn } from 'node:child_process';
import type { SettingsContext } from '../../../base/config/context.ts';
import { expandHome } from '../../../base/config/paths.ts';
import { visible } from '../../../base/log/visible.ts';
import { searchPath } from '../../../core/gate/host.ts';
import { signalGroup } from '../../../core/process/stop-group.ts';
import { findTrustedProgram } from '../../../core/sandbox/trusted-program.ts';

const END_WITHIN_MS = 30_000;
const KEPT_STDERR = 500;

export interface ReloadCommand {
  args: readonly string[];
  context: SettingsContext;
  untrusted: readonly string[];
  accountsFile: string;
  signal: AbortSignal;
}

/** Runs the command that the operator named at `fleet init`, without a shell. No caller has a say in it. */
export async function runReloadCommand(command: ReloadCommand): Promise<void> {
  const { context, signal } = command;
  const [name = '', ...args] = command.args;
  const { home } = context.paths;
  const path = searchPath(context, []);
  const file = findTrustedProgram(expandHome(name, home), path, command.untrusted);
  if (!file) throw new Error(`the reload command ${name} was not found, or is in a folder that commands can write`);
  const env = { PATH: path, HOME: home, AGENT_EXEC_NATS_ACCOUNTS: command.accountsFile };
  const child = spawn(file, args, { argv0: name, cwd: '/', env, detached: true, stdio: ['ignore', 'ignore', 'pipe'] });
  let stderr = '';
  child.stderr.on('data', (chunk: Buffer) => {
    stderr = (stderr + chunk.toString()).slice(-KEPT_STDERR);
  });
  const failure = await new Promise<string | undefined>((resolve) => {
    const stop = (): void => {
      finish(signal.aborted ? 'was stopped with the hub' : `did not end within ${END_WITHIN_MS / 1000} s`);
      if (child.pid) signalGroup(child.pid, 'SIGKILL');
    };
    const timer = setTimeout(stop, END_WITHIN_MS);
    const finish = (outcome: string | undefined): void => {
      clearTimeout(timer);
      signal.removeEventListener('abort', stop);
      // Its last words may still be in the pipe, which something that it started may keep open.
      setTimeout(() => resolve(outcome), outcome ? 50 : 0);
    };
    signal.addEventListener('abort', stop);
    child.on('error', (error) => finish(`could not start: ${error.message}`));
    child.on('exit', (code, ending) => finish(code === 0 ? undefined : `ended with ${code ?? ending}`));
  });
  child.stderr.destroy();
  if (failure) throw new Error(`the reload command ${name} ${failure}${stderr && `: ${visible(stderr.trim())}`}`);
}
