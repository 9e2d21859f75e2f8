// A private loopback is a network namespace and the user namespace that owns it. The kernel keeps both for as long as
// a command runs in them or a descriptor is open. A sandbox makes a user namespace below, and so has no power over them.

import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readlinkSync } from 'node:fs';
import { promisify } from 'node:util';
import { messageOf } from '../../../base/errors/causes.ts';
import { SandboxError } from '../confiner.ts';

export const SETUP_TIMEOUT_MS = 20_000;
const SAME_FILES = ['--dev-bind', '/', '/'];
const BARE = { env: {}, cwd: '/' };
const BRIEFLY = { ...BARE, timeout: SETUP_TIMEOUT_MS, killSignal: 'SIGKILL' } as const;

export class Namespaces {
  /** As `nameOfNamespaces` gives it. */
  readonly name: string;
  readonly #user: number;
  readonly #net: number;
  #holder: ChildProcess | undefined;

  /** Those of a living process. It throws if that has gone. */
  constructor(pid: number) {
    this.#user = openSync(`/proc/${pid}/ns/user`, 'r');
    try {
      this.#net = openSync(`/proc/${pid}/ns/net`, 'r');
    } catch (error) {
      closeSync(this.#user);
      throw error;
    }
    this.name = nameOfNamespaces(`/proc/self/fd/${this.#user}`, `/proc/self/fd/${this.#net}`) ?? '';
  }

  /** bwrap makes them, since it brings the loopback up, and is the one program that the system must allow to. */
  static async create(bwrap: string, nsenter: string): Promise<Namespaces> {
    let namespaces: Namespaces | undefined;
    try {
      namespaces = await unshare(bwrap);
      const [, ...options] = namespaces.prefix(nsenter);
      const trial = [...options, bwrap, '--unshare-user', ...SAME_FILES, '/bin/sh', '-c', ':'];
      await promisify(execFile)(nsenter, trial, BRIEFLY).catch((error) => {
        throw new Error(error.stderr || `${nsenter} failed`);
      });
      return namespaces;
    } catch (error) {
      await namespaces?.close();
      const cause = messageOf(error).trim().split('\n')[0];
      throw new SandboxError(
        `a private network cannot be made (${cause}); it needs util-linux's nsenter, and a bwrap that is not setuid ` +
          'and may make user and network namespaces; "network": true needs none of that, and grants the whole network',
      );
    }
  }

  /** The words that start a program inside. */
  prefix(nsenter: string): string[] {
    const descriptors = `/proc/${this.#holderPid()}/fd`;
    return [nsenter, `--user=${descriptors}/3`, `--net=${descriptors}/4`, '--preserve-credentials', '--'];
  }

  /** Commands that are inside stay there. */
  async close(): Promise<void> {
    closeSync(this.#user);
    closeSync(this.#net);
    const holder = this.#holder;
    if (holder?.pid === undefined) return;
    holder.ref();
    if (holder.kill('SIGKILL')) await once(holder, 'exit');
  }

  /**
   * nsenter finds the descriptors in a shell that waits on a pipe from the server, and so ends with it. The server's
   * own would not do: their numbers are soon used again, and a command that starts late could enter another network.
   */
  #holderPid(): number {
    const pid = this.#holder?.pid;
    if (pid !== undefined && nameOfNamespaces(`/proc/${pid}/fd/3`, `/proc/${pid}/fd/4`) === this.name) return pid;
    const holder = spawn('/bin/sh', ['-c', 'read line', 'agent-exec-network'], {
      ...BARE,
      stdio: ['pipe', 'ignore', 'ignore', this.#user, this.#net],
    });
    holder.on('error', () => {}).unref();
    this.#holder = holder;
    if (holder.pid !== undefined) return holder.pid;
    throw new SandboxError('no process can be started to hold its network; the server may be at a limit of the system');
  }
}

/** What those two links lead to, such as `user:[4026532001]net:[4026532004]`. Undefined if they cannot be read. */
function nameOfNamespaces(userLink: string, netLink: string): string | undefined {
  try {
    return readlinkSync(userLink) + readlinkSync(netLink);
  } catch {
    return undefined;
  }
}

/** The shell inside tells its pid, and waits until its namespaces have been opened. */
async function unshare(bwrap: string): Promise<Namespaces> {
  const options = ['--unshare-user', '--unshare-net', '--cap-drop', 'ALL', '--die-with-parent', ...SAME_FILES];
  const child = spawn(bwrap, [...options, '/bin/sh', '-c', 'echo $$; read line'], BRIEFLY);
  let complaint = '';
  child.on('error', (error) => (complaint += error.message));
  const closed = new Promise<undefined>((resolve) => child.on('close', () => resolve(undefined)));
  child.stderr.on('data', (text) => (complaint += text));
  try {
    const told = await Promise.race([once(child.stdout, 'data'), closed]);
    if (!told) throw new Error(complaint || `${bwrap} gave no answer`);
    return new Namespaces(Number(String(told)));
  } finally {
    child.stdin.destroy();
    await closed;
  }
}
