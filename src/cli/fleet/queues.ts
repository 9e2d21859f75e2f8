import { formatDuration } from '../../base/config/units.ts';
import { visible } from '../../base/log/visible.ts';
import type { QueueList, QueueView } from '../../features/fleet/hub/queue-list.ts';
import type { Handler } from '../handler.ts';
import type { Session } from '../jobs/client-command.ts';
import { alignRows } from '../terminal.ts';
import { hubCommand } from './hub-command.ts';
import type { FLEET_QUEUES } from './use-commands.ts';

const HEADING = ['QUEUE', 'WAITING', 'RUNNING', 'OLDEST WAIT', 'HOSTS ONLINE', 'AWAY'];

export const run: Handler<typeof FLEET_QUEUES> = hubCommand(async (session) => {
  const list = await session.client.ask<QueueList>({ path: '/api/fleet/queues' }, 'queues');
  await session.printer.report(list, () => queueTable(session, list));
});

function queueTable({ context: { terminal, cli }, isLocal }: Session, { queues, fault }: QueueList): string[] {
  if (queues.length === 0) {
    return [
      isLocal
        ? `No host is in a queue. To add one: ${cli} fleet tag <host> --queue <name>. For a new machine: ${cli} fleet invite --queue <name>`
        : 'This key can use no queue.',
    ];
  }
  const table = alignRows([HEADING.map((title) => terminal.paint('bold', title)), ...queues.map(queueRow)]);
  return fault ? [...table, terminal.paint('red', visible(`The hub has a fault: ${fault}.`))] : table;
}

function queueRow({ name, depth, running, oldestWaitMs, workers }: QueueView): string[] {
  const wait = oldestWaitMs === null ? '-' : formatDuration(oldestWaitMs);
  return [name, depth, running, wait, workers.online, workers.away].map((cell) => visible(String(cell)));
}
