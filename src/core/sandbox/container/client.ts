import { type SpawnOptions, type StdioOptions, spawn } from 'node:child_process';
import { messageOf } from '../../../base/errors/causes.ts';
import { MARK_VARIABLE, NO_RUN } from '../../process/run-mark.ts';

const PATIENCE_MS = 60_000;

/** The program `podman` or `docker`, and all that it is started with. */
export interface Client {
  file: string;
  env: Readonly<Record<string, string>>;
  /** It may be so under the name `docker` too. */
  isPodman: boolean;
}

export interface Answer {
  output: string;
  /** What went wrong, on one line, if anything did. */
  fault: string | undefined;
}

/** A client belongs to no run: a stop would end it halfway, and with it the helpers that Podman's containers need. */
export function apartFromRuns({ env }: Pick<Client, 'env'>): SpawnOptions {
  return { cwd: '/', env: { ...env, [MARK_VARIABLE]: NO_RUN }, detached: true };
}

/** Runs the client to its end. It never rejects. */
export function ask(
  client: Client,
  args: readonly string[],
  stdio: StdioOptions = ['ignore', 'pipe', 'pipe'],
): Promise<Answer> {
  return new Promise((resolve) => {
    const child = spawn(client.file, args, { ...apartFromRuns(client), stdio });
    let output = '';
    let complaint = '';
    const settle = (fault: string | undefined): void => {
      clearTimeout(timer);
      resolve({ output, fault });
    };
    const timer = setTimeout(() => {
      child.kill('SIGKILL');
      settle(`it gave no answer in ${PATIENCE_MS / 1000} s`);
    }, PATIENCE_MS);
    child.stdout?.setEncoding('utf8').on('data', (text) => {
      output += text;
    });
    child.stderr?.setEncoding('utf8').on('data', (text) => {
      complaint += text;
    });
    child.on('error', (error) => settle(messageOf(error)));
    child.on('close', (code, signal) => {
      settle(code === 0 ? undefined : oneLine(complaint) || `it ended with ${code ?? signal}`);
    });
  });
}

export function oneLine(text: string): string {
  return text.trim().replaceAll(/\s+/g, ' ').slice(0, 1000);
}

/** It ends a running container at once, takes its nameless volumes along, and minds no absent one. */
export function removalOf({ isPodman }: Client, name: string): string[] {
  return ['rm', '--force', '--volumes', ...(isPodman ? ['--time=0', '--ignore', '--depend'] : []), name];
}
