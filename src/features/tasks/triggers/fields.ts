import type { EventData, StoredEvent } from '../../events/event.ts';
import type { Trigger } from './settings.ts';

const MASKED = /\*\*\*|\[(key|token|secret)\]/;

export function fitsWhere({ where }: Trigger, data: EventData): boolean {
  return Object.entries(where).every(([field, wanted]) => isAmong(fieldOf(data, field), [wanted].flat()));
}

/** Unchecked. A field that is missing leaves its parameter to the default. */
export function paramsFrom({ params }: Trigger, data: EventData): Record<string, unknown> {
  return Object.fromEntries(Object.entries(params).map(([name, field]) => [name, fieldOf(data, field)]));
}

/** The event of a run masks what looks secret, and may leave its parameters out. Neither must pass for the real value. */
export function findWithheld({ params }: Trigger, { raisedBy, data }: StoredEvent): string | undefined {
  if (raisedBy.kind === 'key' || data.job === undefined || data.task === undefined) return undefined;
  const isWithheld = (field: string): boolean => {
    const value = fieldOf(data, field);
    return data.params === undefined || (typeof value === 'string' && MASKED.test(value));
  };
  return Object.values(params).find((field) => field.startsWith('params.') && isWithheld(field));
}

/** Compared as text, since that is what a task's parameters are in its events. */
export function isAmong(value: unknown, wanted: readonly unknown[]): boolean {
  if (value === undefined || value === null) return wanted.includes(null);
  return typeof value !== 'object' && wanted.some((one) => one !== null && String(one) === String(value));
}

function fieldOf(data: EventData, field: string): unknown {
  let value: unknown = data;
  for (const name of field.split('.')) {
    if (typeof value !== 'object' || value === null || !Object.hasOwn(value, name)) return undefined;
    value = Reflect.get(value, name);
  }
  return value;
}
