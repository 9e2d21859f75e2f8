import type { AuditEntry } from '../../../core/audit/audit-entry.ts';
import { newId } from '../../../core/gate/request.ts';
import type { FleetParts } from '../parts.ts';

/** Who changed the fleet, and through which door. */
export type Actor = Pick<AuditEntry, 'sourceIp' | 'authSource'>;

export const THE_HUB_ITSELF: Actor = { sourceIp: undefined, authSource: 'hub' };

/** `change` is a few words, such as `revoke web-1`. */
export function recordChange({ audit, logger }: FleetParts, actor: Actor, change: string): void {
  const { sourceIp, authSource } = actor;
  audit.write({ event: 'fleet', requestId: newId(), sourceIp, authSource, endpoint: change });
  logger.info(`Fleet: ${change}`);
}
