import { visible } from '../../base/log/visible.ts';
import type { CloudEvent } from '../../features/events/event.ts';

export function eventLine({ time, type, source, data }: CloudEvent): string {
  return visible(`${time}  ${type}  ${source}  ${JSON.stringify(data)}`);
}
