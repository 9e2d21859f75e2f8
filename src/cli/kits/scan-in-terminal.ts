import { parseDuration } from '../../base/config/units.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { visibleCommand } from '../../base/log/visible.ts';
import { type Scan, type ScanRequest, scanProgram } from '../../features/kits/scan/scan-program.ts';
import type { CliContext } from '../context.ts';
import type { SharedOptions } from '../spec-types.ts';
import type { KIT_OPTIONS } from './commands.ts';

type ScanOptions = SharedOptions<typeof KIT_OPTIONS>;

type Target = Pick<ScanRequest, 'command' | 'helpMentions' | 'subcommandHelp'>;

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;
const MAX_TIMEOUT_MS = 600_000;
const CLEAR_LINE = '\r\x1b[K';

export function isSilent({ silent, quiet }: ScanOptions): boolean {
  return Boolean(silent || quiet);
}

export function readTimeout({ timeout = '15s' }: ScanOptions): number {
  const ms = parseDuration(timeout);
  if (ms && ms <= MAX_TIMEOUT_MS) return ms;
  throw new OperatorError(`--timeout is "${timeout}". Give a time of up to 10m, with its unit, such as 30s.`);
}

/** A scan that shows its progress on one line of a terminal, and that Ctrl-C ends cleanly. */
export async function scanInTerminal({ shell }: CliContext, target: Target, options: ScanOptions): Promise<Scan> {
  const timeoutMs = readTimeout(options);
  const showsProgress = process.stderr.isTTY && shell.TERM !== 'dumb' && !isSilent(options);
  const show = (text: string): void => {
    // A line that wrapped could not be cleared.
    if (showsProgress) process.stderr.write(CLEAR_LINE + text.slice(0, (process.stderr.columns || 80) - 1));
  };
  let runs = 0;
  const onRun = (argv: readonly string[]): void => show(`Scanning (${++runs}): ${visibleCommand(argv)}`);

  // The program leads a session of its own, so the terminal's signals do not reach it.
  const controller = new AbortController();
  const interrupt = (): void => controller.abort(new OperatorError(`The scan of ${target.command} was interrupted.`));
  for (const name of STOP_SIGNALS) process.on(name, interrupt);
  try {
    const scan = await scanProgram({ ...target, shell, timeoutMs, onRun, signal: controller.signal });
    controller.signal.throwIfAborted();
    return scan;
  } finally {
    for (const name of STOP_SIGNALS) process.off(name, interrupt);
    show('');
  }
}
