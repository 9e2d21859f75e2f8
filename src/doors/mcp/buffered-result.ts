import type { CallToolResult } from '@modelcontextprotocol/server';
import type { BufferedResult } from '../../core/gate/reply.ts';
import { type Preview, previewOfBytes } from '../../features/jobs/output/preview.ts';
import { DEFAULT_PREVIEW_BYTES } from '../../features/jobs/schemas.ts';
import { hintForMcp } from './hints.ts';
import { type Run, runResult } from './run-result.ts';

const CUT_FOR_GOOD = 'No log is kept of this command. To see more, run it with a larger maxBytes.';

/** A run that was no job, in a job's shape. A plugin may have put anything in its reply. */
export function bufferedResult(result: BufferedResult, maxBytes = DEFAULT_PREVIEW_BYTES): CallToolResult {
  const { output, stderr, exitCode, duration, signal, code, error, hint, message, ...rest } = result.reply;
  const { status, length, lossy, skill, enoent, timeoutMs, maxOutputBytes, ...added } = rest;
  const shown = { output: previewOf(output, maxBytes), stderr: previewOf(stderr, maxBytes) };
  const truncated = shown.output.truncated || shown.stderr.truncated;
  const words = [error, message, typeof hint === 'string' && hintForMcp(hint), truncated && CUT_FOR_GOOD];
  const run: Run = {
    state: exitCode === null || signal ? 'killed' : enoent ? 'failed' : 'exited',
    exitCode: wholeOrNothing(exitCode),
    signal: textOf(signal) || undefined,
    reason: textOf(code) || undefined,
    message: words.filter(Boolean).map(textOf).join('\n') || undefined,
    duration: wholeOrNothing(duration),
    output: shown.output.text || undefined,
    stderr: shown.stderr.text || undefined,
    truncated: truncated || undefined,
    lossy: lossy === true || undefined,
    plugin: Object.keys(added).length > 0 ? added : undefined,
  };
  return runResult(run, result.httpStatus >= 400 || run.state !== 'exited');
}

function previewOf(value: unknown, maxBytes: number): Preview {
  return previewOfBytes(Buffer.from(textOf(value)), maxBytes);
}

function textOf(value: unknown): string {
  if (value === undefined || value === null) return '';
  return typeof value === 'string' ? value : JSON.stringify(value);
}

function wholeOrNothing(value: number | null): number | undefined {
  return value !== null && Number.isSafeInteger(value) ? value : undefined;
}
