// The last steps before a sandboxed or limited command. Each is a small system tool that replaces itself with the next.
//
// Invariant: the command's variables travel under the names V0, V1 and so on, and get their own back in the very last
// step. So none acts on bwrap or prlimit, and no value is in an argv for `ps` to show.

import { basename, delimiter, isAbsolute, join } from 'node:path';
import { isWithin, realPath } from '../paths/route.ts';
import type { ExecutableFormat } from '../process/executable-format.ts';
import type { LaunchSpec } from '../process/launcher.ts';
import { resolveProgram } from '../process/resolve-program.ts';
import { SandboxError } from './confiner.ts';
import { prlimitOptions } from './limits.ts';
import type { Limits } from './settings.ts';
import { findTrustedProgram } from './trusted-program.ts';

const PACKAGES = { env: 'coreutils', nice: 'coreutils', sh: 'dash', prlimit: 'util-linux' };

/** `env` would say only that a script which is plainly there is not. Its words are arguments, never part of the text. */
const FIND_INTERPRETER = `{ read -r first second rest <"$1"; } 2>/dev/null
case $first in '#!') needed=$second;; '#!'*) needed=\${first#??};; *) needed=$1;; esac
test -e "$needed" || { printf '%s could not start: %s was not found%s\\n' "$0" "$needed" "$2" >&2; exit 127; }
shift 2
exec "$@"`;

/** Finds the system's tools for one launch. */
export class SystemTools {
  readonly untrusted: readonly string[];
  readonly #folders: string[];
  readonly #found = new Map<string, string>();

  constructor(searchPath: string, untrusted: readonly string[]) {
    this.untrusted = untrusted;
    // The system's come first, since installers put scripts named `env` on PATH.
    this.#folders = ['/usr/bin', '/bin', ...searchPath.split(delimiter)];
  }

  find(name: keyof typeof PACKAGES): string {
    const file = this.#found.get(name) ?? this.#search(name);
    this.#found.set(name, file);
    return file;
  }

  /** The path ends in that name, since one file may be many tools. */
  #search(name: keyof typeof PACKAGES): string {
    for (const folder of this.#folders) {
      const real = findTrustedProgram(name, folder, this.untrusted);
      // The `env` of these has no -S.
      if (!real || (name === 'env' && /^(?:busy|toy)box/.test(basename(real)))) continue;
      return basename(real) === name ? real : join(folder, name);
    }
    throw new SandboxError(`the server finds no ${name} of ${PACKAGES[name]}; install ${PACKAGES[name]}`);
  }
}

export interface StartTerms {
  format: ExecutableFormat;
  limits: Limits | undefined;
  /** What ends the message about a missing interpreter. */
  advice: string;
  /** Further options of the last `env`. */
  envOptions?: readonly string[];
  /** Names that the launcher adds, and that the command is to keep. */
  kept?: readonly string[];
}

/** The words that start the command, and the environment that they need. */
export function startSteps(
  spec: LaunchSpec,
  { format, limits, advice, envOptions = [], kept = [] }: StartTerms,
  tools: SystemTools,
): Pick<LaunchSpec, 'argv' | 'env'> {
  const [name = spec.file, ...args] = spec.argv;
  const env = Object.fromEntries(Object.entries(spec.env).map((entry, index) => [`V${index}`, entry.join('=')]));
  const variables = [...Object.keys(env).map((alias) => `\${${alias}}`), ...kept.map((own) => `${own}=\${${own}}`)];
  const program = format === 'binary' ? startingWord(spec, tools.untrusted) : spec.file;
  const argv = [
    ...(format === 'binary' ? [] : [tools.find('sh'), '-c', FIND_INTERPRETER, name, spec.file, advice]),
    ...(limits ? [tools.find('prlimit'), ...prlimitOptions(limits), '--'] : []),
    ...[tools.find('env'), ...envOptions, '-S', ['-i', '--', ...variables].join(' ')],
    // `env` would take such a path for a variable, and run the first argument.
    ...(program.includes('=') ? [tools.find('nice'), '-n', '0', '--'] : []),
    program,
    ...args,
  ];
  return { argv, env };
}

/** A program's argv[0] is the word that it is started by. That can be its name, if the name can mean nothing else. */
export function startingWord(spec: LaunchSpec, untrusted: readonly string[]): string {
  const [name = spec.file] = spec.argv;
  return isFoundByName(name, spec, untrusted) ? name : spec.file;
}

function isFoundByName(name: string, { file, env }: LaunchSpec, untrusted: readonly string[]): boolean {
  const path = env.PATH ?? '';
  if (!/^\w[^/]*$/.test(name) || resolveProgram(name, { path, cwd: '/' }) !== file) return false;
  const isFixed = (folder: string): boolean =>
    untrusted.length === 0 || !(isWithin(folder, ...untrusted) || isWithin(realPath(folder), ...untrusted));
  return path.split(delimiter).every((folder) => isAbsolute(folder) && isFixed(folder));
}

export function notAProgram(file: string): SandboxError {
  return new SandboxError(`${file} is not a program; a script needs a #! line`);
}
