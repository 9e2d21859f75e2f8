import { visible } from '../../base/log/visible.ts';
import type { Limits } from '../../features/advice/listing.ts';

export function describeLimits(limits: Limits = {}): string[] {
  return Object.entries(limits).map(([field, value]) => visible(`  ${field}: ${JSON.stringify(value)}`));
}
