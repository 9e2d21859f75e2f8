import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { brokerFiles } from '../../src/features/fleet/broker/files.ts';
import { hubFiles } from '../../src/features/fleet/folders.ts';
import { outline, runsAt } from '../features/fleet/runs/support.ts';
import { makeFleet, untilOnline } from '../support/fleet.ts';
import { allowing, ROOT } from '../support/machine.ts';

/** `mark <label>` adds a line to `starts`. With a second argument it then waits for a file of that name. */
const MARK = `echo "$1" >> "$HOME/starts"; echo $PPID > "$HOME/supervisor"
while [ -n "$2" ] && [ ! -e "$HOME/$2" ] && [ -e "$HOME" ]; do sleep 0.1; done`;
const NEVER_RAN = ['offline', 'skipped', 'refused', 'waiting'];
/** Longer than a host takes to count as lost. */
const PATIENCE = { timeout: 70_000, interval: 100 };

export function startsOf(machine, label) {
  const file = join(machine.home, 'starts');
  const lines = existsSync(file) ? readFileSync(file, 'utf8').split('\n') : [];
  return lines.filter((line) => line === label).length;
}

export function addSettings(machine, settings) {
  machine.writeSettings({ ...JSON.parse(machine.readConfig('settings.json')), ...settings });
}

/** Starts a server that gets SIGKILL at a commit: `{ after: 'some SQL' }`, or `{ at: 'part of a value' }`. */
export async function startDoomed(machine, { after, at }) {
  const { env } = machine;
  const hook = join(ROOT, 'test/faults', after ? 'die-after-commit.cjs' : 'die-at-record.cjs');
  if (machine.server?.exitCode === null && machine.server.signalCode === null) await machine.stop();
  machine.env = { ...env, NODE_OPTIONS: `--require "${hook}"`, DIE_AFTER: after, DIE_AT: at };
  await machine.start();
  machine.env = env;
  return { death: once(machine.server, 'exit').then(([, signal]) => expect(signal).toBe('SIGKILL')) };
}

/** A fleet in which every start of a run is counted on each host, apart from what the hub says of it. */
export class CountedFleet {
  #runs = new Map();

  static async make(context, names, setup) {
    const options = { settings: allowing('mark *') };
    const made = await makeFleet(context, { hosts: Object.fromEntries(names.map((name) => [name, options])), setup });
    for (const host of Object.values(made.hosts)) host.program('mark', MARK);
    return Object.assign(new CountedFleet(), made, { api: runsAt(made.hub) });
  }

  get brokerPid() {
    return JSON.parse(readFileSync(brokerFiles(hubFiles(this.hub)).identity, 'utf8')).pid;
  }

  async start() {
    await Promise.all([this.hub, ...Object.values(this.hosts)].map((machine) => machine.start()));
    await this.untilOnline();
    return this;
  }

  untilOnline() {
    return untilOnline(this.hub, Object.keys(this.hosts));
  }

  /** The label is also the Idempotency-Key, so a second call is a retry. `until` names the file that ends the command. */
  async run(label, { until, ...fields } = {}) {
    const args = fields.task ? undefined : ['mark', label, ...(until ? [until] : [])];
    const body = { hosts: '*', args, wait: 0, ...fields };
    const reply = await this.hub.request('/api/fleet/runs', { body, headers: { 'Idempotency-Key': label } });
    expect(reply.body.id, reply.text).toEqual(this.#runs.get(label)?.id ?? expect.any(String));
    this.#runs.set(label, { id: reply.body.id, body });
    return reply.body.id;
  }

  untilStarted(label, names = Object.keys(this.hosts)) {
    return expect.poll(() => names.filter((name) => startsOf(this.hosts[name], label) === 0)).toEqual([]);
  }

  /** Waits until the run is as `{ 'a,b': 'exited 0' }` says. */
  until(label, groups) {
    const read = async () => outline(await this.api.get(this.#runs.get(label).id));
    return expect.poll(read, { ...PATIENCE, message: label }).toEqual(groups);
  }

  /** Retries every run, and holds what the hub says of it against what each host has counted. */
  async checkCounts() {
    // A host takes orders in turn, so one that is still on its way comes before this one.
    const last = `last-${this.#runs.size}`;
    await this.untilOnline();
    await this.run(last);
    await this.until(last, { [Object.keys(this.hosts).join()]: 'exited 0' });
    for (const [label, { id, body }] of this.#runs) {
      await this.run(label, body);
      const { groups } = await this.api.get(id);
      const chosen = body.hosts === '*' ? Object.keys(this.hosts) : body.hosts.split(',');
      expect(groups.flatMap(({ hosts }) => hosts).sort(), label).toEqual(chosen.sort());
      for (const { hosts, state } of groups) {
        const starts = hosts.map((name) => startsOf(this.hosts[name], label));
        expect(starts, `${label} is ${state} on ${hosts}`).toEqual(
          hosts.map(() => (NEVER_RAN.includes(state) ? 0 : 1)),
        );
      }
    }
    expect((await this.hub.request('/api/fleet/runs?limit=100')).body.runs).toHaveLength(this.#runs.size);
  }
}
