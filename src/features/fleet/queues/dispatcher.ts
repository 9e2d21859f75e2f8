import { ApiError } from '../../../base/errors/api-error.ts';
import { noQueues } from '../../../core/gate/refusals.ts';
import type { Dispatcher } from '../../jobs/dispatcher.ts';
import type { Fleet } from '../fleet.ts';
import type { Queues } from './queues.ts';

/** The jobs' way to the queues. It loads none of their code on a machine that is no hub. */
export function dispatcherOf(fleet: Fleet): Dispatcher {
  const queues = async (): Promise<Queues> => {
    // A schedule may fire while the hub is still being opened.
    if (!fleet.hub) await fleet.sync();
    try {
      return fleet.requireHub().queues;
    } catch (error) {
      throw error instanceof ApiError && error.code === 'no_fleet' ? noQueues() : error;
    }
  };
  return {
    queuesOf: (caller) => fleet.hub?.queues.usableBy(caller) ?? [],
    admit: async (request, id) => (await queues()).admit(request, id),
    kill: async (job, signal) => (fleet.hub?.queues ?? (await queues())).kill(job, signal),
  };
}
