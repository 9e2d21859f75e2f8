import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Run } from '../../../../src/features/fleet/runs/run.ts';

/** Prints `done`, notes each start in `starts`, and with an argument waits until that file is there. */
export const STEP = 'echo >> "$HOME/starts"; while [ -n "$1" ] && [ ! -e "$HOME/$1" ]; do sleep 0.05; done; echo done';

export function startsOn(machine) {
  const file = join(machine.home, 'starts');
  return existsSync(file) ? readFileSync(file, 'utf8').length : 0;
}

export function release(machine, name) {
  writeFileSync(join(machine.home, name), '');
}

/** `{ 'web-1,web-2': 'exited 0' }`, in the order of the groups. */
export function outline({ groups }) {
  return Object.fromEntries(
    groups.map(({ hosts, state, exitCode, reason }) => [hosts.join(), `${state} ${reason ?? exitCode ?? ''}`.trim()]),
  );
}

export function runsAt(hub, options) {
  const get = async (id, query = '') => (await hub.request(`/api/fleet/runs/${id}${query}`, options)).body;
  return {
    get,
    start: async (body) => (await hub.request('/api/fleet/runs', { body: { wait: 55_000, ...body }, ...options })).body,
    ended: (id) => get(id, '?wait=55000'),
    kill: (id, query = '?wait=55000') => hub.request(`/api/fleet/runs/${id}/kill${query}`, { body: {}, ...options }),
  };
}

/** A run in memory, with one host for each outcome. */
export function runWith(outcomes, { id = 'r1', owner = 'main' } = {}) {
  const hosts = outcomes.map((_, at) => ({ name: `host-${String(at).padStart(4, '0')}`, joinId: 'j' }));
  const origin = { caller: { keyId: 'k', owner } };
  const run = Run.on(hosts, { id, origin, selector: '*', work: { args: ['true'] }, createdAt: Date.now() });
  for (const [at, target] of run.targets.entries()) run.set(target, outcomes[at], `job${at}`);
  return run;
}
