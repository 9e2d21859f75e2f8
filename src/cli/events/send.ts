import { parseObject } from '../../base/config/json-object.ts';
import type { CloudEvent } from '../../features/events/event.ts';
import { isCustomType, MAX_TYPE_LENGTH } from '../../features/events/type-filter.ts';
import type { Handler } from '../handler.ts';
import { clientCommand } from '../jobs/client-command.ts';
import { usageError } from '../jobs/client-error.ts';
import { idempotencyHeader } from '../jobs/submit.ts';
import type { EVENT_SEND } from './commands.ts';
import { eventLine } from './event-line.ts';

export const run: Handler<typeof EVENT_SEND> = clientCommand(
  async ({ client, printer }, { idempotencyKey }, [type, text = '{}']) => {
    requireCustomType(type);
    const data = parseObject(text);
    if (!data) throw usageError(`The data must be a JSON object, such as '{"commit":"4f2a91c"}'.`);
    const headers = idempotencyHeader(idempotencyKey);
    const call = { method: 'POST', path: '/api/events', headers, body: { type, data } } as const;
    const event = await client.ask<CloudEvent>(call, 'specversion');
    await printer.report(event, () => [eventLine(event)]);
  },
);

function requireCustomType(type: string): void {
  if (isCustomType(type)) return;
  const meant = `custom.${type.toLowerCase().replace(/^custom\./, '')}`;
  const advice = isCustomType(meant)
    ? `Did you mean "${meant}"?`
    : `It has at most ${MAX_TYPE_LENGTH} small letters, digits and . _ -, as in custom.tested.`;
  throw usageError(`An event that you send has the type custom.<name>. ${advice}`);
}
