import { offerArtifacts } from '../../features/fleet/artifacts/offer.ts';
import type { Member } from '../../features/fleet/host/member.ts';
import type { HttpParts } from '../http/parts.ts';
import { acceptAnswers } from './approvals-door.ts';
import { acceptVisits } from './http-door.ts';
import { HubRate } from './hub-rate.ts';
import { Orders } from './orders.ts';
import { QueueWorker } from './queue-worker.ts';
import { tellRules } from './tell-rules.ts';

/** The door by which the hub's requests reach this machine's gate. It has no rule check or launcher of its own. */
export function openLinkDoor(parts: HttpParts, member: Member): void {
  const rate = new HubRate(parts);
  new Orders({ ...member.parts, jobs: parts.jobs, tasks: parts.tasks, rate }).open();
  new QueueWorker(member.parts, rate).open();
  acceptVisits(parts, member.parts.link, rate);
  tellRules(parts, member.parts.link);
  acceptAnswers(parts, member.parts);
  offerArtifacts(member.parts);
}
