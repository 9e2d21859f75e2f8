// The whole way into a sandbox. Only bwrap's own processes stay; every other step replaces itself with the next.
//
//   [the private network's entry]  bwrap  [a second bwrap]  [the steps of start-steps.ts]  the command

import { basename } from 'node:path';
import { isWithin, realPath } from '../../paths/route.ts';
import { isBasicVariable } from '../../process/environment.ts';
import type { LaunchSpec } from '../../process/launcher.ts';
import { KEEPER_VARIABLE } from '../../process/list-processes.ts';
import { type StartTerms, type SystemTools, startingWord, startSteps } from '../start-steps.ts';
import { findTrustedProgram } from '../trusted-program.ts';
import { type FileSystem, mountOptions, SEAL_PROC, sealKernelSettings } from './mount-options.ts';

const NO_CAPABILITIES = ['--cap-drop', 'ALL'];
/** The keyboard signals all in the foreground, and bwrap would die of that. */
const KEYBOARD_SIGNALS = 'INT,QUIT';
/** Without a capability, root cannot be root again in a nested user namespace, so between the two it is this user. */
const STAND_IN_ID = '65534';
const LEAD_FOREGROUND = '$SIG{TTOU} = "IGNORE"; setpgrp; tcsetpgrp(0, $$); $SIG{TTOU} = "DEFAULT"; exec @ARGV';

export interface Bwrap {
  file: string;
  canForbidNesting: boolean;
}

export interface Enclosure extends StartTerms {
  fileSystem: FileSystem;
  sharesNetwork: boolean;
  /** What stands before bwrap. */
  prefix: readonly string[];
  /** Variables for our own processes, and not for the command. */
  marks: Readonly<Record<string, string>>;
}

export function enclose(bwrap: Bwrap, spec: LaunchSpec, enclosure: Enclosure, tools: SystemTools): LaunchSpec {
  const envOptions = spec.terminal ? [`--default-signal=${KEYBOARD_SIGNALS}`] : [];
  const direct = needsNoSteps(spec, enclosure) ? startDirectly(spec, tools) : undefined;
  const start = direct ?? startSteps(spec, { ...enclosure, envOptions }, tools);
  const argv = [
    ...(spec.terminal ? [tools.find('env'), `--ignore-signal=${KEYBOARD_SIGNALS}`] : []),
    ...enclosure.prefix,
    ...bwrapWords(bwrap, enclosure),
    // In a session of its own, the command cannot signal bwrap. On a terminal it would lose /dev/tty by that.
    ...(spec.terminal ? [] : ['--new-session']),
    ...(direct?.options ?? []),
    ...['--chdir', spec.cwd, '--'],
    ...(spec.terminal ? ownGroupForDash(spec, tools) : []),
    ...start.argv,
  ];
  const env = { ...start.env, ...enclosure.marks, [KEEPER_VARIABLE]: '1' };
  return { ...spec, file: argv[0] as string, argv, env, cwd: '/' };
}

/** A system's program with only the basic variables, which are no secrets and mean nothing to bwrap. */
function needsNoSteps({ file, env, cwd, terminal }: LaunchSpec, { format, limits }: Enclosure): boolean {
  const isSystemProgram = format === 'binary' && isWithin(file, '/usr/bin', '/bin');
  // bwrap sets PWD by itself.
  return isSystemProgram && !limits && !terminal && env.PWD === cwd && Object.keys(env).every(isBasicVariable);
}

/** The last bwrap sets the variables, once it has started. Sparing `env` takes about 6% off a request in the benchmark. */
function startDirectly(spec: LaunchSpec, tools: SystemTools): Pick<LaunchSpec, 'argv' | 'env'> & { options: string[] } {
  const options = ['--clearenv', ...Object.entries(spec.env).flatMap(([name, value]) => ['--setenv', name, value])];
  return { options, argv: [startingWord(spec, tools.untrusted), ...spec.argv.slice(1)], env: {} };
}

/**
 * At its end an interactive dash hands the terminal back to the group that it started in. bwrap's has no number in the
 * sandbox, so dash would fail with exit code 2. Other programs stay in that group, where Ctrl-Z cannot strand them.
 */
function ownGroupForDash({ file, argv }: LaunchSpec, tools: SystemTools): string[] {
  const isInteractive = argv.slice(1).every((word) => word.startsWith('-'));
  if (!isInteractive || basename(realPath(file)) !== 'dash') return [];
  // No smaller tool can do this, and the systems whose sh is dash come with Perl.
  const perl = findTrustedProgram('perl', '/usr/bin', tools.untrusted);
  return perl ? [perl, '-MPOSIX', '-e', LEAD_FOREGROUND, '--'] : [];
}

function bwrapWords({ file, canForbidNesting }: Bwrap, { fileSystem, sharesNetwork }: Enclosure): string[] {
  const { first, second } = mountOptions(fileSystem);
  const network = sharesNetwork ? ['--share-net'] : [];
  const outer = [file, '--unshare-all', ...network, ...NO_CAPABILITIES, '--die-with-parent', ...first];
  const last = [...SEAL_PROC, ...(canForbidNesting ? ['--unshare-user', '--disable-userns'] : [])];
  if (second.length === 0) return [...outer, ...last];

  // Its own user namespace keeps the command from the first one's mounts, which /proc/1/root would show.
  const inner = [file, '--unshare-user', ...NO_CAPABILITIES, '--dev-bind', '/', '/', ...second, ...last];
  if (process.getuid?.() !== 0) return [...outer, '--', ...inner];
  const asStandIn = ['--unshare-user', '--uid', STAND_IN_ID, ...sealKernelSettings()];
  return [...outer, ...asStandIn, '--', ...inner, '--uid', '0'];
}
