import { isObject } from '../../base/config/json-object.ts';
import { maskArgs, maskText } from '../../core/audit/mask.ts';
import type { EventData } from './event.ts';

type Hide = (text: string, name: string) => string;

/** The data with `hide` applied to each text in it. That is also told the name of the text's field. */
export function hideIn(data: EventData, hide: Hide): EventData {
  return Object.fromEntries(Object.entries(data).map(([name, value]) => [hide(name, ''), hidden(value, name, hide)]));
}

/** As the audit log masks an argument `name=text`. */
export function maskField(text: string, name: string): string {
  const [masked = ''] = maskArgs([`${name}=${text}`]);
  return name && masked.startsWith(`${name}=`) ? masked.slice(name.length + 1) : maskText(text);
}

function hidden(value: unknown, name: string, hide: Hide): unknown {
  if (typeof value === 'string') return hide(value, name);
  if (Array.isArray(value)) return value.map((item) => hidden(item, name, hide));
  return isObject(value) ? hideIn(value, hide) : value;
}
