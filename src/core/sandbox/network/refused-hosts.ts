import type { AuditLog } from '../../audit/audit-log.ts';
import { newId } from '../../gate/request.ts';
import type { ConfinerParts } from '../confiner.ts';

/** A proxy cannot tell which command is calling, so its refusals share one quota for each network. */
export function recordingRefusedHosts(audit: AuditLog): ConfinerParts['onRefusedHost'] {
  return ({ id, workspace, rule }, host, denialReason) => {
    const origin = { requestId: newId(), sourceIp: undefined, authSource: undefined, endpoint: `CONNECT ${host}` };
    audit.writeRefusal({ event: 'refused', ...origin, workspace, rule, aclDecision: 'deny', denialReason }, id);
  };
}
