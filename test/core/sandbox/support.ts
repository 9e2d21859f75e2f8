import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Machine, ROOT } from '../../support/machine.ts';
import { tempFolder } from '../../support/temp.ts';
import { needTool } from '../../support/tools.ts';

const NOBODY = 65534;

export class SandboxMachine extends Machine {
  /** Whether a test that runs as root starts the server as nobody. */
  dropsRoot = false;
  #spareFolder;

  constructor(context, env = {}) {
    needTool(context, 'bwrap');
    // Made first, so that it is removed only after the server has stopped.
    const spareFolder = tempFolder();
    super(env);
    this.#spareFolder = spareFolder;
  }

  spawn(args, options = {}) {
    return super.spawn(args, this.dropsRoot ? { uid: NOBODY, gid: NOBODY, ...options } : options);
  }

  /** Serves `sh *`, with the built-in groups off so that only the sandbox stands in the way. */
  serve(sandbox, { rule, exec, ...settings } = {}) {
    const allow = [{ rule: 'sh *', stdin: true, ...rule }, 'tool', 'absent'];
    this.setUp({ exec: { allow, builtinDeny: [], sandbox, ...exec }, ...settings });
    if (this.dropsRoot) this.handOver();
    return this.start();
  }

  /** The checkout may lie where only root can read. Then the other user gets a copy of the built package. */
  handOver() {
    const owned = [this.home];
    if (spawnSync(process.execPath, [this.bin, '--help'], { uid: NOBODY, gid: NOBODY, cwd: '/' }).status !== 0) {
      const parts = ['package.json', 'bin', 'dist', 'plugins', 'skills', 'node_modules'].map((name) =>
        join(ROOT, name),
      );
      execFileSync('cp', ['-RH', ...parts, this.#spareFolder]);
      this.bin = join(this.#spareFolder, 'bin', 'aexec.cjs');
      owned.push(this.#spareFolder);
    }
    execFileSync('chown', ['-R', `${NOBODY}:${NOBODY}`, ...owned]);
  }

  async sh(script) {
    return (await this.exec(['sh', '-c', script])).body;
  }

  /** The names of the scripts that succeed. */
  async passing(scripts) {
    const lines = Object.entries(scripts).map(([name, text]) => `(${text}) >/dev/null 2>&1 && echo ${name}`);
    const reply = await this.sh(`${lines.join('\n')}\nexit 0`);
    if (reply.exitCode !== 0) throw new Error(JSON.stringify(reply));
    return reply.output.split('\n').filter(Boolean);
  }
}

export function put(file, text = 'text') {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text);
}

/** The pids of the machine's processes with this text in their command line, where a NUL ends each word. */
export function processesWith(text) {
  const hasText = (pid) => {
    try {
      return readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes(text);
    } catch {
      return false;
    }
  };
  return readdirSync('/proc').map(Number).filter(Number.isInteger).filter(hasText);
}
