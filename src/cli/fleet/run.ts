import { MAX_PREVIEW_BYTES } from '../../core/gate/preview-size.ts';
import type { RunView } from '../../features/fleet/runs/schemas.ts';
import type { Handler } from '../handler.ts';
import { durationOption } from '../jobs/client-command.ts';
import { usageError } from '../jobs/client-error.ts';
import { idempotencyHeader } from '../jobs/submit.ts';
import { paramsOf } from '../tasks/run.ts';
import { hubCommand } from './hub-command.ts';
import { awaitRun, reportRun } from './run-calls.ts';
import type { FLEET_RUN } from './use-commands.ts';

export const run: Handler<typeof FLEET_RUN> = hubCommand(async (session, options, args) => {
  const { on, task, param = [], detach, memo } = options;
  if (on === undefined) {
    throw usageError("Name the hosts before the command, as in --on web-1, --on role=web or --on '*'.");
  }
  checkWords(args);
  if (args.length > 0 === (task !== undefined)) throw usageError('Give either a command after --, or --task.');
  if (param.length > 0 && task === undefined) throw usageError('--param needs --task.');
  if (options.maxFailures !== undefined && options.batch === undefined) {
    throw usageError('--max-failures needs --batch, since without it all hosts start at once.');
  }
  const body = {
    hosts: on,
    ...(task === undefined ? { args } : { task, params: paramsOf(param) }),
    batch: countOption('--batch', options.batch, 1),
    maxFailures: countOption('--max-failures', options.maxFailures, 0),
    timeoutMs: durationOption('--timeout', options.timeout),
    memo,
    wait: 0,
    maxBytes: MAX_PREVIEW_BYTES,
  };
  const call = { method: 'POST', path: '/api/fleet/runs', body, headers: idempotencyHeader(options.idempotencyKey) };
  const started = await session.client.ask<RunView>(call, 'groups');
  const last = detach ? started : await awaitRun(session, started);
  await reportRun(session, last);
  return last.next || last.state === 'succeeded' ? 0 : 1;
});

/** Catches two slips that would otherwise go to every host, and be refused there. */
function checkWords(args: readonly string[]): void {
  // A `--` that was typed before the command is not among its words.
  if (args.includes('--') && process.argv.indexOf('--') > process.argv.length - args.length) {
    throw usageError(
      `"${args[0]}" stands before the --. Join names with commas and quote a glob, as in --on web-1,web-2 or --on '*', and put the whole command after the first --.`,
    );
  }
  // As with ssh. The path of a program may hold a space.
  if (args.length === 1 && /^[^/\s]+\s/.test(args[0] ?? '')) {
    throw usageError('No shell reads the command, so give its words without quotes around them all, as in -- df -h');
  }
}

function countOption(flag: string, text: string | undefined, least: number): number | undefined {
  if (text === undefined) return undefined;
  if (/^\d{1,9}$/.test(text) && Number(text) >= least) return Number(text);
  throw usageError(`${flag} takes a whole number from ${least} up, not "${text}".`);
}
