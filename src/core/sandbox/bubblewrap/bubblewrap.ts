import { spawnSync } from 'node:child_process';
import { routeOf } from '../../paths/route.ts';
import { hasUnknownFormat } from '../../process/executable-format.ts';
import type { LaunchSpec } from '../../process/launcher.ts';
import { type Confinement, type Confiner, type ConfinerParts, SandboxError } from '../confiner.ts';
import { layOut } from '../mounts/layout.ts';
import { type NetworkEntry, PrivateNetworks } from '../network/private-networks.ts';
import { findTrustedProgram } from '../trusted-program.ts';
import { mountOptions } from './mount-options.ts';
import { disguise, INNER_SCRIPT, OUTER_SCRIPT } from './relay.ts';

const PROBE_TIMEOUT_MS = 5000;
const ISOLATION = ['--unshare-all', '--cap-drop', 'ALL', '--die-with-parent'];
const NO_NESTING = ['--unshare-user', '--disable-userns'];
const NOTHING: Confinement = {
  read: [],
  write: [],
  network: false,
  home: '/',
  workFolder: '/',
  needed: [],
  hidden: [],
  readOnly: [],
  untrusted: [],
  limits: undefined,
  container: undefined,
  workspace: undefined,
  marks: {},
};

/** Turns a launch into one that runs in a sandbox, or throws a SandboxError. */
export class Bubblewrap implements Confiner {
  readonly #searchPath: string;
  /** For each bwrap that has been seen to work, how its command line starts. A failure is not kept. */
  readonly #proven = new Map<string, string[]>();

  readonly #networks: PrivateNetworks;

  constructor(parts: ConfinerParts) {
    this.#searchPath = parts.searchPath;
    this.#networks = new PrivateNetworks(parts);
  }

  wrap(spec: LaunchSpec, confinement: Confinement): LaunchSpec {
    const file = this.#find(confinement.untrusted);
    const bwrap = this.#proven.get(file) ?? probe(file);
    this.#proven.set(file, bwrap);
    // Inside, `execvp` would hand such a file to a shell.
    if (!confinement.workspace && hasUnknownFormat(spec.file, spec.cwd)) {
      throw new SandboxError(`${spec.file} is not a program; a script needs a #! line`);
    }
    const { network, untrusted } = confinement;
    const entry = typeof network === 'object' ? this.#networks.entryTo(network, { bwrap: file, untrusted }) : undefined;
    return enclose(bwrap, spec, confinement, entry);
  }

  async check(confinement: Confinement, cwd: string): Promise<void> {
    const { network, untrusted } = confinement;
    const bwrap = this.#find(untrusted);
    probe(bwrap);
    layOut(confinement, cwd);
    if (typeof network === 'object') await this.#networks.check(network, { bwrap, untrusted });
  }

  close(): Promise<void> {
    return this.#networks.close();
  }

  #find(untrusted: readonly string[]): string {
    if (process.platform !== 'linux') throw new SandboxError(`it needs Linux, and this is ${process.platform}`);
    const file = findTrustedProgram('bwrap', this.#searchPath, untrusted);
    if (file) return file;
    throw new SandboxError(`there is no bwrap on the server's PATH outside the "write" folders; install bubblewrap`);
  }
}

function enclose(bwrap: string[], spec: LaunchSpec, confinement: Confinement, entry?: NetworkEntry): LaunchSpec {
  const table = layOut({ ...confinement, needed: [process.execPath, ...confinement.needed] }, spec.cwd);
  const env = { ...entry?.variables, ...spec.env };
  if (env.TMPDIR && table.kindAt(routeOf(env.TMPDIR).real) !== 'write') env.TMPDIR = '/tmp';
  const options = [
    ...(confinement.network === true || entry ? ['--share-net'] : []),
    ...mountOptions(table),
    '--chdir',
    spec.cwd,
  ];
  const inner = [process.execPath, '-e', INNER_SCRIPT, '--', spec.file, ...spec.argv];
  const argv = ['sh', '-c', OUTER_SCRIPT, 'sandbox', ...(entry?.prefix ?? []), ...bwrap, ...options, '--', ...inner];
  return { ...spec, file: '/bin/sh', argv, env: { ...disguise(env), ...confinement.marks, ...entry?.marks } };
}

/** Runs one real sandbox, for nothing less tells whether the kernel permits it. */
function probe(file: string): string[] {
  const how = { env: {}, cwd: '/', encoding: 'utf8', timeout: PROBE_TIMEOUT_MS, killSignal: 'SIGKILL' } as const;
  const canForbidNesting = spawnSync(file, ['--help'], how).stdout?.includes('--disable-userns');
  const bwrap = [file, ...ISOLATION, ...(canForbidNesting ? NO_NESTING : [])];
  const sample = { file: process.execPath, argv: ['node', '--version'], cwd: '/', env: {} };
  const trial = enclose(bwrap, sample, NOTHING);
  const { stdout, stderr, error, status } = spawnSync(trial.file, trial.argv.slice(1), how);
  if (status === 0 && stdout.startsWith('v')) return bwrap;
  const reason = stderr?.trim().split('\n')[0] || error?.message || `exit code ${status}`;
  throw new SandboxError(`${file} does not work here (${reason}); the server's user must be allowed user namespaces`);
}
