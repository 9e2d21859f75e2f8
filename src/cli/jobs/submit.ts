import { isUtf8 } from 'node:buffer';
import { resolve } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { expandHome } from '../../base/config/paths.ts';
import { splitCommandLine } from '../../core/policy/command-line.ts';
import type { JobView } from '../../features/jobs/view.ts';
import type { SharedOptions } from '../spec-types.ts';
import { durationOption, type Session } from './client-command.ts';
import { usageError } from './client-error.ts';
import type { DEFINITION_OPTIONS } from './commands.ts';
import { ownSize } from './own-terminal.ts';

/** Resolves as soon as the server has the job on its disk. */
export async function submitJob(
  { client, context }: Session,
  options: SharedOptions<typeof DEFINITION_OPTIONS>,
  definition: { args: string[]; start: boolean },
): Promise<JobView> {
  const { tag: tags, memo, cwd, queue, idempotencyKey } = options;
  const headers = idempotencyHeader(idempotencyKey);
  const body = {
    ...definition,
    tags,
    memo,
    queue,
    artifacts: options.artifact?.length ? options.artifact : undefined,
    parentNode: options.parentNode,
    wait: 0,
    timeoutMs: durationOption('--timeout', options.timeout),
    cwd: cwd && client.isLocal && queue === undefined ? resolve(expandHome(cwd, context.paths.home)) : cwd,
    env: options.env?.length ? Object.fromEntries(options.env.map(variableOf)) : undefined,
    pipe: options.pipe?.length ? options.pipe.map(stageOf) : undefined,
    terminal: options.terminal ? ownSize() : undefined,
    stdin: options.stdin ? await readInput() : undefined,
  };
  return client.job({ method: 'POST', path: '/api/jobs', body, headers });
}

export function idempotencyHeader(key: string | undefined): Record<string, string> {
  if (key === undefined) return {};
  if (/^[ -~]{1,255}$/.test(key)) return { 'Idempotency-Key': key };
  throw usageError('--idempotency-key takes 1 to 255 printable ASCII characters.');
}

function variableOf(text: string): [string, string] {
  const at = text.indexOf('=');
  if (at < 1) throw usageError(`--env takes NAME=value, not "${text}".`);
  return [text.slice(0, at), text.slice(at + 1)];
}

function stageOf(line: string): string[] {
  const words = splitCommandLine(line);
  if (!words?.length) throw usageError(`--pipe takes one command with its quotes closed, such as 'cut -d " " -f4'.`);
  return words;
}

async function readInput(): Promise<string> {
  const bytes = await buffer(process.stdin);
  if (!isUtf8(bytes)) throw usageError('--stdin takes UTF-8 text. Put other data in a file that the job reads.');
  return bytes.toString();
}
