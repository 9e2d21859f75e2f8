import type { CloudEvent } from '../../features/events/event.ts';
import type { Handler } from '../handler.ts';
import { withQuery } from '../jobs/client.ts';
import { clientCommand, type Session } from '../jobs/client-command.ts';
import { usageError } from '../jobs/client-error.ts';
import { Outage } from '../jobs/outage.ts';
import { jsonLine } from '../stream-lines.ts';
import type { EVENT_WATCH } from './commands.ts';
import { eventLine } from './event-line.ts';

const LONG_POLL_MS = 30_000;

interface Page {
  events: CloudEvent[];
  next: string;
  missed?: true;
}

export const run: Handler<typeof EVENT_WATCH> = clientCommand(async (session, { type, after = 'now', count, yaml }) => {
  if (count !== undefined && !/^[1-9]\d{0,14}$/.test(count)) {
    throw usageError(`--count takes a whole number above 0, not "${count}".`);
  }
  const { context, printer } = session;
  let left = Number(count ?? Number.POSITIVE_INFINITY);
  for await (const { events, missed } of pages(session, type, after)) {
    if (missed) context.terminal.warn('Some events were dropped, for age or for room, before they could be read.');
    for (const event of events) {
      if (yaml) {
        context.terminal.print('---');
        await printer.report(event);
      } else context.terminal.print(printer.isForPeople ? eventLine(event) : jsonLine(event));
      if (--left === 0) return;
    }
  }
});

/** It goes on from its cursor, however often the server restarts. */
async function* pages(
  { client, printer }: Session,
  type: readonly string[] | undefined,
  start: string,
): AsyncGenerator<Page> {
  const ask = (after: string, wait: number): Promise<Page> =>
    client.ask({ path: withQuery('/api/events', { type, after, wait }) }, 'events');
  const outage = new Outage(() => printer.note('The server is away. Waiting for it…'));
  // This one does not wait, so that "now" has become a cursor before anything can break.
  let page = await ask(start, 0);
  printer.note('Watching. To stop, press Ctrl-C.');
  yield page;
  for (let wait = LONG_POLL_MS; ; ) {
    try {
      page = await ask(page.next, wait);
    } catch (error) {
      await outage.bear(error);
      // The server's return must be noticed, even if it has nothing to tell.
      wait = 0;
      continue;
    }
    outage.end();
    wait = LONG_POLL_MS;
    yield page;
  }
}
