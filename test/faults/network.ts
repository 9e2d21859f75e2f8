import { execFile, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { promisify } from 'node:util';
import { onTestFinished } from 'vitest';
import { KEY } from '../support/machine.ts';
import { needTool } from '../support/tools.ts';

/** Says that its namespaces are there, and holds them until its input closes. */
const KEEPER = ['sh', '-c', 'echo; exec cat'];
const PROBE = 'ip link add name sw type bridge && ip link add name v0 type veth peer name v1 && nft add table ip cut';
const env = { PATH: `${process.env.PATH}:/usr/sbin:/sbin` };

export const addressAt = (place) => `10.77.0.${place}`;

/** Machines in network namespaces, on a switch in one outer namespace. This machine's own network is never touched. */
export class Network {
  #tools;
  #outer;
  #places = new Map();
  #keepers = [];

  /** Call it before the machines are made, so that it outlasts their clean-up. */
  static async make(context) {
    const network = new Network();
    const names = ['unshare', 'nsenter', 'ip', 'nft', 'curl'];
    const tools = Object.fromEntries(names.map((name) => [name, needTool(context, name)]));
    const probe = spawnSync(tools.unshare, ['-rn', 'sh', '-c', PROBE], { env, encoding: 'utf8' });
    if (probe.status !== 0) {
      const lack = `needs user and network namespaces, with veth, bridge and nftables: ${probe.stderr}`;
      if (process.env.CI) throw new Error(lack);
      context.skip(lack);
    }
    network.#tools = tools;
    onTestFinished(() => {
      for (const keeper of network.#keepers) keeper.kill('SIGKILL');
    });
    network.#outer = await network.#keep([tools.unshare, '-rn']);
    await network.#shell(network.#outer, 'ip link add name sw type bridge; ip link set sw up');
    return network;
  }

  /** From now on the machine's `aexec`, and the test's requests to it, run in a namespace with the next address. */
  async plugIn(machine) {
    const place = this.#places.size + 1;
    const pid = await this.#keep([...this.#enter(this.#outer), this.#tools.unshare, '-n']);
    this.#places.set(machine, { pid, address: addressAt(place) });
    await this.#shell(
      this.#outer,
      `ip link add name port${place} type veth peer name eth0 netns ${pid}; ip link set port${place} master sw up`,
    );
    await this.#shell(
      pid,
      `ip link set lo up; ip address add ${addressAt(place)}/24 dev eth0; ip link set eth0 up
       nft add table ip cut; nft add chain ip cut arriving '{ type filter hook input priority 0; }'`,
    );
    machine.launcher = this.#enter(pid);
    machine.fetch = (path, options) => this.#fetch(pid, machine.url + path, options);
  }

  /** Drops packets where they arrive, so that the sender is told nothing. */
  drop({ from, to }) {
    const rule = `nft add rule ip cut arriving ip saddr ${this.#places.get(from).address} drop`;
    return this.#shell(this.#places.get(to).pid, rule);
  }

  async mend() {
    for (const { pid } of this.#places.values()) await this.#shell(pid, 'nft flush chain ip cut arriving');
  }

  async #fetch(pid, url, { body, headers } = {}) {
    const all = { 'X-API-Key': KEY, 'Content-Type': 'application/json', ...headers };
    const args = Object.entries(all).flatMap(([name, value]) => ['--header', `${name}: ${value}`]);
    if (body) args.push('--data-binary', JSON.stringify(body));
    const reply = await this.#run(pid, [this.#tools.curl, '-qsS', '--write-out', '%{http_code}', ...args, url]);
    return new Response(reply.slice(0, -3), { status: Number(reply.slice(-3)) });
  }

  #shell(pid, script) {
    return this.#run(pid, ['sh', '-ec', script]);
  }

  async #run(pid, command) {
    const [program, ...args] = [...this.#enter(pid), ...command];
    return (await promisify(execFile)(program, args, { env })).stdout;
  }

  #enter(pid) {
    return [this.#tools.nsenter, `--target=${pid}`, '--user', '--net', '--preserve-credentials'];
  }

  async #keep([program, ...args]) {
    const keeper = spawn(program, [...args, ...KEEPER], { env, stdio: ['pipe', 'pipe', 'inherit'] });
    this.#keepers.push(keeper);
    await once(keeper.stdout, 'data');
    return keeper.pid;
  }
}
