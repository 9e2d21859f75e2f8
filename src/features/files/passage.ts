// One request's way through the gate: who may touch which path, and what the audit log is told of it.

import type { ApiError } from '../../base/errors/api-error.ts';
import type { AuditEntry, FileAction } from '../../core/audit/audit-entry.ts';
import { secondsLeftToday } from '../../core/audit/daily-use.ts';
import { HookRefusal } from '../../core/auth-hook/refusals.ts';
import { auditQuotaSpent, auditUnavailable } from '../../core/gate/refusals.ts';
import type { Consent, Origin } from '../../core/gate/request.ts';
import { auditAccountOf } from '../../core/keys/relay.ts';
import type { FileParts } from './areas.ts';
import { openArea } from './open-area.ts';
import { findPlace, type Intent, type Place } from './place.ts';

export interface FileRequest {
  origin: Origin;
  area: string;
  path: string;
  memo?: string | undefined;
}

type Found = Pick<Place, 'real'>;
type Facts = Pick<AuditEntry, 'bytes' | 'sha256'>;

export class Passage {
  readonly #parts: FileParts;
  readonly #request: FileRequest;
  readonly #action: FileAction;
  /** Whose quota the entries count against. The operator has none. */
  readonly #keyId: string | undefined;
  #consent: Consent | undefined;

  constructor(parts: FileParts, request: FileRequest, action: FileAction) {
    this.#parts = parts;
    this.#request = request;
    this.#action = action;
    this.#keyId = auditAccountOf(request.origin.caller);
  }

  checkQuota(): void {
    const quota = this.#keyId && this.#parts.audit.spentQuota(this.#keyId);
    if (quota) throw auditQuotaSpent(quota, secondsLeftToday());
  }

  /** By the key, the settings, the protected paths and the auth hook as they are now. Whatever has waited asks again. */
  judge(intent: Intent): Promise<Place> {
    const { gate, settings } = this.#parts;
    const { origin, area, path } = this.#request;
    return this.#pass(async () =>
      findPlace(await openArea(gate.momentFor(origin.caller), settings.current.settings, area), path, intent),
    );
  }

  /** The same for an artifact, whose file is found in another way. `find` is called again after the hook. */
  judgeKnown<Known extends Found>(find: () => Known): Promise<Known> {
    return this.#pass(async () => {
      this.#parts.gate.momentFor(this.#request.origin.caller);
      return find();
    });
  }

  async #pass<Verdict extends Found>(judge: () => Promise<Verdict>): Promise<Verdict> {
    const { gate } = this.#parts;
    const { origin, area, path } = this.#request;
    const action = this.#action === 'list' ? 'read' : this.#action;
    const { verdict, consent } = await gate.authHook.pass({
      origin: { ...origin, consent: this.#consent },
      waited: this.#consent !== undefined,
      judge,
      subjectOf: ({ real }) => ({ action, area, path, file: real }),
    });
    this.#consent = consent;
    return verdict;
  }

  /** It throws unless the entry is on record. Only then may anything be shown or changed. */
  record(place: Found, facts: Facts = {}, action = this.#action): void {
    const { audit, gate } = this.#parts;
    const { host } = gate.momentFor(this.#request.origin.caller);
    const entry: AuditEntry = { ...this.#entry('file'), action, file: place.real, ...facts, aclDecision: 'allow' };
    if (!audit.write(entry, this.#keyId)) throw auditUnavailable(host.installation.cli);
  }

  refused(error: ApiError): void {
    const { status, code } = error;
    const hookReason = error instanceof HookRefusal ? error.note : undefined;
    const aclDecision = [413, 429, 507].includes(status) ? 'resource_limit' : 'deny';
    const entry: AuditEntry = { ...this.#entry('refused'), aclDecision, denialReason: code, hookReason };
    if (this.#keyId) this.#parts.audit.writeRefusal(entry, this.#keyId);
    else this.#parts.audit.write(entry);
  }

  #entry(event: AuditEntry['event']): AuditEntry {
    const { origin, area, path, memo } = this.#request;
    const { caller, requestId, sourceIp, authSource, endpoint, claim } = origin;
    const who = {
      apiKeyId: caller.keyId,
      keyName: caller.name,
      claimedUser: claim?.username,
      workspace: caller.workspace,
    };
    return { event, requestId, sourceIp, ...who, authSource, endpoint, action: this.#action, area, path, memo };
  }
}
