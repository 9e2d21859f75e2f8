import { formatDuration } from '../../../base/config/units.ts';
import { OperatorError } from '../../../base/errors/operator-error.ts';
import { documentsFlag, looksLikeHelp, looksLikeVersion, rejectsArguments } from './help-signs.ts';
import { type Answer, MAX_OUTPUT_BYTES } from './probe.ts';

export type Ask = (args: readonly string[]) => Promise<Answer>;

export interface Reading {
  text: string;
  /** The flags that worked. */
  flags: string[];
}

/** The program gave no help to write a guide from. */
export class ScanError extends OperatorError {}

/** The help in an answer, from either stream and with any exit code: `git log -h` exits with 129. */
export function helpIn(answer: Answer): string | undefined {
  return wasRefused(answer) ? undefined : usageIn(answer);
}

export async function readHelp(ask: Ask, command: string, timeoutMs: number): Promise<Reading> {
  const long = await ask(['--help']);
  const answers = new Map([['--help', long]]);
  if (long.end === 'exited' && documentsFlag(`${long.stdout}\n${long.stderr}`, '-h', 'help')) {
    answers.set('-h', await ask(['-h']));
  }
  const worked = [...answers].filter(([, answer]) => helpIn(answer));
  // BSD's tools have no help flag, but their refusal shows the usage.
  const text = usageIn(worked[0]?.[1] ?? long);
  if (!text) throw new ScanError(`${command} --help ${describeFailure(long, timeoutMs)}`);
  return { text, flags: worked.map(([flag]) => flag) };
}

export async function readVersion(ask: Ask, help: string): Promise<Reading> {
  const reading: Reading = { text: '', flags: [] };
  const short = (['-v', '-V'] as const).filter((flag) => documentsFlag(help, flag, 'version'));
  for (const flag of ['--version', ...short]) {
    const answer = await ask([flag]);
    const text = answer.stdout || answer.stderr;
    const worked = answer.end === 'exited' && answer.exitCode === 0 && !wasRefused(answer);
    if (!worked || text === help || !looksLikeVersion(text)) continue;
    reading.flags.push(flag);
    reading.text ||= firstLine(text);
  }
  return reading;
}

function usageIn({ end, stdout, stderr }: Answer): string | undefined {
  return end === 'exited' ? [stdout, stderr].find(looksLikeHelp) : undefined;
}

function wasRefused({ stdout, stderr }: Answer): boolean {
  return rejectsArguments(stderr) || rejectsArguments(firstLine(stdout));
}

function describeFailure({ end, exitCode, stdout, stderr }: Answer, timeoutMs: number): string {
  if (end === 'timeout') return `did not end within ${formatDuration(timeoutMs)}. If it is only slow, raise --timeout.`;
  if (end === 'flood') return `printed more than ${MAX_OUTPUT_BYTES / 1024} KiB, and was stopped.`;
  if (end === 'crashed') return 'was killed by a signal.';
  const said = firstLine(stderr || stdout);
  return `printed no help (exit code ${exitCode}${said && `: ${said}`}).`;
}

function firstLine(text: string): string {
  return (text.split('\n', 1)[0] ?? '').slice(0, 200);
}
