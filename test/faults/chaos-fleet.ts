import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, vi } from 'vitest';
import { isStillAlive } from '../../src/base/system/process-identity.ts';
import { brokerFiles } from '../../src/features/fleet/broker/files.ts';
import { hubFiles } from '../../src/features/fleet/folders.ts';
import { makeFleet } from '../support/fleet.ts';
import { allowing } from '../support/machine.ts';

const HOSTS = ['a', 'b', 'c'];
export const SLOTS = 6;
/** It only bounds a failure, and is well above the product's longest wait, which is that for a claim. */
export const PATIENCE = { timeout: 300_000, interval: 20 };

const markOn = (host) => `echo "$1 $PPID" >> "$HOME/marks"; echo "$1 on ${host}"
case $1 in keep-*) head -c 400000 /dev/urandom > "dist/$1";; esac
while [ -e "$HOME/hold-$1" ]; do sleep 0.1; done
sleep 0.05; echo "$1 done" >&2`;

const HUB_SETTINGS = {
  rateLimit: null,
  // So short that some outages make jobs lost, and their results come late.
  queues: { lostAfter: 2000 },
  tasks: {
    note: {
      args: ['mark', '{{job}}'],
      params: { job: {} },
      on: { event: 'job.finished', where: { 'tags.0': 'keep' }, params: { job: 'job' }, maxPerMinute: 1000 },
      apiTrigger: true,
      keepRuns: 1000,
    },
  },
};

/** Each start of `mark` on a machine, with the supervisor that started it. */
export function marksOn(machine) {
  const file = join(machine.home, 'marks');
  const lines = existsSync(file) ? readFileSync(file, 'utf8').split('\n').slice(0, -1) : [];
  return lines.map((line) => line.split(' ')).map(([label, pid]) => ({ label, supervisor: Number(pid) }));
}

/** A job that is lost only for its host's silence has its true result still to come. */
export function isOpen({ state, reason, message }) {
  if (reason === 'lost') return /does not answer|result will follow/.test(message);
  return state === 'queued' || state === 'running';
}

/** A hub and a queue of hosts, the means to kill them, and a caller who tries again when a request breaks. */
export class ChaosFleet {
  /** For each label, the id with which the hub first acknowledged its job. */
  acknowledged = new Map();
  events = [];
  kills = [];
  brokenRequests = 0;
  #cursor = '0';
  #isOver = false;

  static async start(context) {
    const settings = { ...allowing('mark *'), rateLimit: null, files: { dist: { path: '~/work/dist' } } };
    const options = { settings: { ...settings, jobs: { maxRunning: SLOTS } }, queues: ['build'] };
    const { hub, hosts } = await makeFleet(context, {
      hubSettings: HUB_SETTINGS,
      hosts: Object.fromEntries(HOSTS.map((name) => [name, options])),
    });
    const fleet = Object.assign(new ChaosFleet(), { hub, hosts });
    onTestFinished(() => {
      fleet.#isOver = true;
    });
    for (const [name, machine] of Object.entries({ hub, ...hosts })) {
      machine.program('mark', markOn(name));
      mkdirSync(join(machine.work, 'dist'));
    }
    await Promise.all([hub, ...Object.values(hosts)].map((machine) => machine.start()));
    return fleet;
  }

  marks() {
    return HOSTS.flatMap((host) => marksOn(this.hosts[host]).map((mark) => ({ ...mark, host })));
  }

  /** Only a broken connection is tried again. Any error that the hub answers with fails the test. */
  async ask(path, options) {
    while (!this.#isOver) {
      const reply = this.hub.url && (await this.hub.request(path, options).catch(() => void this.brokenRequests++));
      if (reply) {
        expect(reply.status, `${path}: ${reply.status >= 300 && reply.text}`).toBeLessThan(300);
        return reply.body;
      }
      await sleep(20);
    }
    throw new Error('The test is over.');
  }

  /** The label is also the Idempotency-Key, so a second call is a retry. */
  async send(label) {
    const kept = label.startsWith('keep') && { artifacts: [`dist/${label}`], tags: ['keep'] };
    const body = { queue: 'build', args: ['mark', label], wait: 0, ...kept };
    const { id } = await this.ask('/api/jobs', { body, headers: { 'Idempotency-Key': label } });
    if (!this.acknowledged.has(label)) this.acknowledged.set(label, id);
    expect(id, `a retry of ${label}`).toBe(this.acknowledged.get(label));
  }

  /** Resolves to its mark once it runs, and it goes on until `release`. An earlier outage may end it unstarted. */
  async hold(label) {
    for (const { home } of Object.values(this.hosts)) writeFileSync(join(home, `hold-${label}`), '');
    await this.send(label);
    const mark = () => this.marks().find((mark) => mark.label === label);
    const isSettled = async () => mark() || !isOpen(await this.ask(`/api/jobs/${this.acknowledged.get(label)}`));
    await vi.waitUntil(isSettled, { ...PATIENCE, interval: 100 });
    return mark();
  }

  release(label) {
    for (const { home } of Object.values(this.hosts)) rmSync(join(home, `hold-${label}`));
  }

  async list(query) {
    const jobs = [];
    for (let cursor = ''; cursor !== undefined; ) {
      const page = await this.ask(`/api/jobs?${query}&limit=1000${cursor}`);
      jobs.push(...page.jobs);
      cursor = page.next ? `&cursor=${page.next}` : undefined;
    }
    return jobs;
  }

  /** Reads on from its cursor, and resolves to the number of events that came. */
  async readEvents(wait) {
    const { events, next, missed } = await this.ask(`/api/events?after=${this.#cursor}&wait=${wait}&limit=500`);
    expect(missed).toBeFalsy();
    this.events.push(...events);
    this.#cursor = next;
    return events.length;
  }

  /** Resolves once the victim, if it is a server, has started again. */
  async kill({ victim, afterMs, downMs }, held) {
    await sleep(afterMs);
    const other = HOSTS[(HOSTS.indexOf(held.host) + 1) % HOSTS.length];
    const host = { host: held.host, supervisor: held.host, 'other host': other }[victim];
    const marked = new Set(this.marks().map(({ label }) => label));
    const waiting = [...this.acknowledged.keys()].filter((label) => !marked.has(label)).length;
    this.kills.push({ victim, host, held: held.label, waiting, at: Date.now() });
    if (victim === 'supervisor') process.kill(held.supervisor, 'SIGKILL');
    else if (victim === 'broker') await vi.waitFor(() => this.#killBroker(), PATIENCE);
    else await this.#restart(host ? this.hosts[host] : this.hub, downMs);
  }

  /** Throws while the hub has none running. */
  #killBroker() {
    const broker = JSON.parse(readFileSync(brokerFiles(hubFiles(this.hub)).identity, 'utf8'));
    expect(isStillAlive(broker)).toBe(true);
    process.kill(broker.pid, 'SIGKILL');
  }

  async #restart(machine, downMs) {
    expect(machine.server.exitCode ?? machine.server.signalCode, `It died unaided: ${machine.server.err}`).toBe(null);
    // Its port may go to somebody else's server.
    machine.url = undefined;
    await machine.stop('SIGKILL');
    await sleep(downMs);
    if (!this.#isOver) await machine.start();
  }
}
