import { makeFleet, untilOnline } from '../../../support/fleet.ts';
import { operatorOf } from '../../../support/operator.ts';
import { STEP } from '../runs/support.ts';

/** A running fleet in which every machine, the hub too, has the program `step`. */
export async function fleetWithQueues(context, options) {
  const { hub, hosts } = await makeFleet(context, options);
  const machines = [hub, ...Object.values(hosts)];
  for (const machine of machines) machine.program('step', STEP);
  await Promise.all(machines.map((machine) => machine.start()));
  await untilOnline(hub, Object.keys(hosts));
  return { hub, ...hosts, jobs: jobsAt(hub) };
}

export function jobsAt(hub, options) {
  const body = async (reply) => (await reply).body;
  const send = (args, fields) => body(hub.job(args, { queue: 'build', wait: 0, ...fields }, options));
  return {
    send,
    run: (args, fields) => send(args, { wait: 55_000, ...fields }),
    task: (name, fields) =>
      body(hub.request(`/api/tasks/${name}/run`, { body: { wait: 55_000, ...fields }, ...options })),
    get: (id, query = '') => body(hub.request(`/api/jobs/${id}${query}`, options)),
    list: async (query) => (await body(hub.request(`/api/jobs?${query}`, options))).jobs,
    kill: (id) => body(hub.request(`/api/jobs/${id}/kill`, { body: {}, ...options })),
    ended: (id) => hub.ended(id, options),
  };
}

export async function keyOf(hub, name, terms) {
  return { key: await operatorOf(hub).createKey(name, terms) };
}
