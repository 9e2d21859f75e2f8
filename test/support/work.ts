import { jetstreamManager } from '@nats-io/jetstream';
import { dial } from '../../src/features/fleet/link/dial.ts';

export const NEVER = new AbortController().signal;

/** Stands for the hub's database: it keeps the waiting jobs, and offers them again at each refill. */
export function waitingJobs({ hub }) {
  const jobs = new Map();
  hub.work.on('refill', () => {
    for (const [jobId, queue] of jobs) hub.work.offer(queue, jobId);
  });
  return {
    offer(queue, jobId) {
      jobs.set(jobId, queue);
      hub.work.offer(queue, jobId);
    },
    withdraw(queue, jobId) {
      jobs.delete(jobId);
      hub.work.withdraw(queue, jobId);
    },
  };
}

/** Takes every offer that comes to a host, and returns the growing list of their jobs. */
export function drain(work, host, { claims = true } = {}) {
  const jobs = [];
  const take = async () => {
    for (;;) {
      const { queue, jobId, ack } = await host.link.work.next(NEVER);
      jobs.push(jobId);
      if (claims) work.withdraw(queue, jobId);
      ack();
    }
  };
  void take();
  return jobs;
}

/** Calls `use` with JetStream as the hub sees it, and with the work queue's stream. */
export async function withStream({ files, servers }, use, server = servers[0]) {
  const { connection } = await dial(server, { credential: files.hubCredential, trusted: files.trusted });
  try {
    const manager = await jetstreamManager(connection);
    const [stream] = await manager.streams.list().next();
    return await use(manager, stream);
  } finally {
    await connection.close();
  }
}

/** How many offers the broker holds, and how many of those the hub has pulled. */
export function storedOffers(links) {
  return withStream(links, async (manager, { config, state }) => {
    const consumers = await manager.consumers.list(config.name).next();
    return { stored: state.messages, pulled: consumers.reduce((sum, one) => sum + one.num_ack_pending, 0) };
  });
}
