import type { IncomingMessage } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { hasEnded } from '../../features/jobs/job.ts';
import type { Offsets, OutputPiece } from '../../features/jobs/output/live-output.ts';
import type { JobView } from '../../features/jobs/view.ts';
import { type ApiClient, jobPath, textOf } from './client.ts';
import { Outage } from './outage.ts';

const LONG_POLL_MS = 30_000;
const PAUSE_MS = 250;

export interface FollowOptions {
  /** Gets each piece of output once, in order. A returned promise holds back the next. */
  onOutput?: ((piece: OutputPiece) => unknown) | undefined;
  /** Hears each state before the output that follows it. Only with `onOutput`. */
  onState?: (job: JobView) => void;
  /** Where in the logs the output begins. */
  from?: Offsets;
  /** Return the job as it is after this long. Only without `onOutput`. */
  limitMs?: number | undefined;
  /** Called once each time that the server goes away. */
  onOutage?: () => void;
}

/** Resolves to the job once it has ended, however often the server restarts meanwhile. */
export async function followJob(client: ApiClient, start: JobView, options: FollowOptions = {}): Promise<JobView> {
  const { onOutput, from = { stdout: 0, stderr: 0 }, limitMs = Number.POSITIVE_INFINITY, onOutage } = options;
  const { id } = start;
  const deadline = performance.now() + limitMs;
  let job = start;
  let lastEventId = `${from.stdout}-${from.stderr}-`;
  const outage = new Outage(onOutage);

  /** Whether it delivered the last of the output. */
  async function relayOutput(): Promise<boolean> {
    const response = await client.open({ path: jobPath(id, '/events'), headers: { 'Last-Event-ID': lastEventId } });
    let isComplete = response.statusCode === 204;
    outage.end();
    for await (const event of eventsOf(response)) {
      if (event.name === 'output') await onOutput?.(JSON.parse(event.data));
      if (event.name === 'state') {
        const seen: JobView = JSON.parse(event.data);
        isComplete = hasEnded(seen);
        options.onState?.(seen);
      }
      lastEventId = event.id;
    }
    return isComplete;
  }

  do {
    try {
      if (!onOutput || (await relayOutput())) {
        const wait = Math.ceil(Math.max(0, Math.min(LONG_POLL_MS, deadline - performance.now())));
        job = await client.job({ path: jobPath(id, '', { wait }) });
        outage.end();
        if (hasEnded(job)) break;
      }
    } catch (error) {
      await outage.bear(error);
      continue;
    }
    await sleep(PAUSE_MS);
  } while (performance.now() < deadline);
  return job;
}

/** Whole events only: one that a broken connection cut short comes again after the last id. */
async function* eventsOf(response: IncomingMessage): AsyncGenerator<{ id: string; name: string; data: string }> {
  let rest = '';
  for await (const piece of textOf(response)) {
    const blocks = (rest + piece).split('\n\n');
    rest = blocks.pop() ?? '';
    for (const block of blocks) {
      const lines = block.split('\n');
      const [id, name, data] = ['id: ', 'event: ', 'data: '].map((label) =>
        lines.find((line) => line.startsWith(label))?.slice(label.length),
      );
      if (id && name && data) yield { id, name, data };
    }
  }
}
