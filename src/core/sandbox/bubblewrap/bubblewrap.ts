import { accessSync, constants } from 'node:fs';
import { routeOf } from '../../paths/route.ts';
import { formatOf } from '../../process/executable-format.ts';
import type { LaunchSpec } from '../../process/launcher.ts';
import { type Confinement, type Confiner, type ConfinerParts, SandboxError } from '../confiner.ts';
import { layOut } from '../mounts/layout.ts';
import type { MountTable } from '../mounts/mount-table.ts';
import { PrivateNetworks } from '../network/private-networks.ts';
import { Preparations, whenReady } from '../preparations.ts';
import { notAProgram, SystemTools } from '../start-steps.ts';
import { findTrustedProgram } from '../trusted-program.ts';
import { type Bwrap, type Enclosure, enclose } from './command-line.ts';
import { probe } from './probe.ts';

/** No launcher can enter this, so the launch fails as it would in a working folder that is missing. */
const NO_FOLDER = '/dev/null';

/** Turns a launch into one that runs in a sandbox, or throws a SandboxError. */
export class Bubblewrap implements Confiner {
  readonly #searchPath: string;
  /** Each bwrap that has been seen to work, with what it was tried for. */
  readonly #proven = new Preparations<Bwrap>();
  readonly #networks: PrivateNetworks;

  constructor(parts: ConfinerParts) {
    this.#searchPath = parts.searchPath;
    this.#networks = new PrivateNetworks(parts);
  }

  wrap(spec: LaunchSpec, confinement: Confinement): LaunchSpec {
    const { network, untrusted, limits, workspace } = confinement;
    const { bwrap, table, tools } = this.#prepare(confinement, spec.cwd, spec.terminal !== undefined);
    const format = formatOf(spec.file, spec.cwd, (real) => table.shows(real));
    // Inside, `execvp` would hand such a file to a shell.
    if (format === 'unknown' && !workspace) throw notAProgram(spec.file);
    const isPrivate = typeof network === 'object';
    const entry = isPrivate ? this.#networks.entryTo(network, { bwrap: bwrap.file, untrusted }) : undefined;
    const env = { ...entry?.variables, ...spec.env };
    // A workspace gets no TMPDIR from the server, so one that is set was meant for the inside.
    if (env.TMPDIR && !workspace && table.kindAt(routeOf(env.TMPDIR).real) !== 'write') env.TMPDIR = '/tmp';
    const enclosure: Enclosure = {
      format,
      limits,
      advice: ' in the sandbox; if the machine has it, the operator can show it with a "read" folder',
      fileSystem: { mounts: table.mounts(), links: table.links() },
      sharesNetwork: network === true || entry !== undefined,
      prefix: entry?.prefix ?? [],
      marks: { ...confinement.marks, ...entry?.marks },
    };
    const enclosed = enclose(bwrap, { ...spec, env }, enclosure, tools);
    return canEnter(spec.cwd) ? enclosed : { ...enclosed, cwd: NO_FOLDER };
  }

  async check(confinement: Confinement, cwd: string): Promise<void> {
    const { network, untrusted } = confinement;
    const { bwrap } = await whenReady(() => this.#prepare(confinement, cwd, false));
    if (typeof network === 'object') await this.#networks.check(network, { bwrap: bwrap.file, untrusted });
  }

  close(): Promise<void> {
    return this.#networks.close();
  }

  #prepare(
    confinement: Confinement,
    cwd: string,
    hasTerminal: boolean,
  ): { bwrap: Bwrap; table: MountTable; tools: SystemTools } {
    const file = this.#find(confinement.untrusted);
    const tools = new SystemTools(this.#searchPath, confinement.untrusted);
    const inside = [file, tools.find('env'), ...(confinement.limits ? [tools.find('prlimit')] : [])];
    const table = layOut({ ...confinement, needed: [...inside, ...confinement.needed] }, cwd);
    const demands = { hasTerminal, isNested: table.mounts().some(({ isUnsettled }) => isUnsettled) };
    const bwrap = this.#proven.get(JSON.stringify([file, demands]), () => probe(file, demands, tools));
    return { bwrap, table, tools };
  }

  #find(untrusted: readonly string[]): string {
    if (process.platform !== 'linux') {
      const fix = 'confine it by a container: "container": {"image": …} in the settings, or --image for a workspace';
      throw new SandboxError(`bubblewrap needs Linux, and this is ${process.platform}; ${fix}`);
    }
    const file = findTrustedProgram('bwrap', this.#searchPath, untrusted);
    if (file) return file;
    throw new SandboxError(`there is no bwrap on the server's PATH outside the "write" folders; install bubblewrap`);
  }
}

function canEnter(folder: string): boolean {
  try {
    accessSync(`${folder}/.`, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}
