import { visible } from '../../base/log/visible.ts';
import type { CloudEvent } from '../../features/events/event.ts';

export function eventLine({ time, type, source, data }: CloudEvent): string {
  return visible(`${time}  ${type}  ${source}  ${JSON.stringify(data)}`);
}

/** JSON leaves some characters as they are that a terminal obeys. */
export function jsonLine(value: object): string {
  const escaped = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(value).replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, (found) =>
    found.split('').map(escaped).join(''),
  );
}
