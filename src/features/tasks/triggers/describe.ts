import type { Caller } from '../../../core/keys/caller.ts';
import type { TriggerView } from '../view.ts';
import type { Trigger } from './settings.ts';

/** A key is not told the names of hosts that it may not reach. */
export function viewTrigger({ event, where, params, hosts }: Trigger, { isOperator }: Caller): TriggerView {
  return {
    event,
    where: Object.keys(where).length > 0 ? where : undefined,
    params: Object.keys(params).length > 0 ? params : undefined,
    hosts: hosts && (isOperator ? hosts : 'hosts'),
  };
}

/** Such as `on task.succeeded (task=build)`. */
export function describeTrigger({ event, where = {}, hosts }: TriggerView): string {
  const conditions = Object.entries(where).map(
    ([field, wanted]) => `${field}=${[wanted].flat().map(String).join('|')}`,
  );
  return `on ${event}${conditions.length > 0 ? ` (${conditions.join(', ')})` : ''}${hosts ? ` from ${hosts}` : ''}`;
}
