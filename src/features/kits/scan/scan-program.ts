import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import type { Environment } from '../../../base/config/paths.ts';
import { refusingGroup } from '../../../core/policy/builtin-deny.ts';
import { lexicalProbe } from '../../../core/policy/file-facts.ts';
import { createLauncher } from '../../../core/process/create-launcher.ts';
import { LaunchError } from '../../../core/process/launch-error.ts';
import { resolveProgram } from '../../../core/process/resolve-program.ts';
import { probe } from './probe.ts';
import { type Ask, readHelp, readVersion, ScanError } from './read-help.ts';
import { readSubcommands } from './read-subcommands.ts';
import { type HelpStyle, helpStyles } from './subcommand-help.ts';
import { parseSubcommands, type Subcommand } from './subcommands.ts';

/** No subcommand is started after this many times the limit of one run. */
const TOTAL_TIME_FACTOR = 6;

export interface ScanRequest {
  command: string;
  shell: Environment;
  /** For each run of the program. */
  timeoutMs: number;
  signal: AbortSignal;
  /** The flag that the program's subcommands are known to take. */
  subcommandHelp?: Exclude<HelpStyle, 'help'>;
  /** A word in the help that tells the program from others of its name. */
  helpMentions?: string;
  onRun(argv: readonly string[]): void;
}

export interface Scan {
  help: string;
  /** Empty if the program gave none. */
  version: string;
  /** The help and version flags that worked. */
  flags: string[];
  subcommands: (Subcommand & { help: string | undefined })[];
}

export class WrongProgramError extends ScanError {}

export function findOnPath(command: string, shell: Environment): string | undefined {
  return resolveProgram(command, { path: shell.PATH ?? '', cwd: '/' });
}

export async function scanProgram(request: ScanRequest): Promise<Scan> {
  const { command, shell, signal, timeoutMs } = request;
  const file = findOnPath(command, shell);
  if (!file) throw new ScanError(`${command} is not ${command.includes('/') ? 'an executable file' : 'on PATH'}.`);
  refuseDangerous(command, file);
  const launcher = await createLauncher('portable');
  const scratchFolder = mkdtempSync(join(tmpdir(), 'aexec-scan-'));
  try {
    return await interview(request, (args) => {
      request.onRun([command, ...args]);
      return probe({ launcher, command, file, scratchFolder, shell, signal }, args, timeoutMs);
    });
  } catch (error) {
    throw error instanceof LaunchError ? new ScanError(`${error.message}.`) : error;
  } finally {
    rmSync(scratchFolder, { recursive: true, force: true, maxRetries: 3 });
  }
}

async function interview(request: ScanRequest, ask: Ask): Promise<Scan> {
  const { command, timeoutMs, helpMentions = '' } = request;
  const deadline = performance.now() + timeoutMs * TOTAL_TIME_FACTOR;
  const help = await readHelp(ask, command, timeoutMs);
  if (!help.text.toLowerCase().includes(helpMentions.toLowerCase())) {
    throw new WrongProgramError(`The ${command} on PATH is another program: its help never says "${helpMentions}".`);
  }
  const version = await readVersion(ask, help.text);
  const listed = parseSubcommands(help.text, basename(command));
  const pages = await readSubcommands(
    { ask, mainHelp: help.text, hasTime: () => performance.now() < deadline },
    listed.map(({ name }) => name),
    helpStyles(help.text, listed, request.subcommandHelp),
  );
  return {
    help: help.text,
    version: version.text,
    flags: [...help.flags, ...version.flags],
    subcommands: listed.map((subcommand) => ({ ...subcommand, help: pages.get(subcommand.name) })),
  };
}

/** Some versions of `reboot` and its like act whatever their arguments are. */
function refuseDangerous(command: string, file: string): void {
  const group = refusingGroup(
    { builtinDeny: ['privilege', 'destructive'], home: '/', protectedFolders: [], ownPrograms: [] },
    { args: [command], line: command, cwd: '/', programs: [file, realpathSync(file)] },
    lexicalProbe(() => {}),
  );
  if (group) throw new ScanError(`${command} is in the built-in deny group "${group}", so it is never run for help.`);
}
