import type { Member } from '../../features/fleet/host/member.ts';
import type { HttpParts } from '../http/parts.ts';

/** The door by which the hub's requests reach this machine's gate. It has no rule check or launcher of its own. */
export function openLinkDoor(_parts: HttpParts, _member: Member): void {}
