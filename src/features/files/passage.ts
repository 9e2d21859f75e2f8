// One request's way through the gate: who may touch which path, and what the audit log is told of it.

import type { ApiError } from '../../base/errors/api-error.ts';
import type { AuditEntry, FileAction } from '../../core/audit/audit-log.ts';
import { secondsLeftToday } from '../../core/audit/daily-use.ts';
import { auditQuotaSpent, auditUnavailable } from '../../core/gate/refusals.ts';
import type { Origin } from '../../core/gate/request.ts';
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

type Facts = Pick<AuditEntry, 'bytes' | 'sha256'>;

export class Passage {
  readonly #parts: FileParts;
  readonly #request: FileRequest;
  readonly #action: FileAction;
  /** Whose quota the entries count against. The operator has none. */
  readonly #keyId: string | undefined;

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

  /** By the key, the settings and the protected paths as they are now. Whatever has waited asks again. */
  async judge(intent: Intent): Promise<Place> {
    const { gate, settings } = this.#parts;
    const { origin, area, path } = this.#request;
    const moment = gate.momentFor(origin.caller);
    return findPlace(await openArea(moment, settings.current.settings, area), path, intent);
  }

  /** It throws unless the entry is on record. Only then may anything be shown or changed. */
  record(place: Place, facts: Facts = {}, action = this.#action): void {
    const { audit, gate } = this.#parts;
    const { host } = gate.momentFor(this.#request.origin.caller);
    const entry: AuditEntry = { ...this.#entry('file'), action, file: place.real, ...facts, aclDecision: 'allow' };
    if (!audit.write(entry, this.#keyId)) throw auditUnavailable(host.installation.cli);
  }

  refused({ status, code }: ApiError): void {
    const aclDecision = [413, 429, 507].includes(status) ? 'resource_limit' : 'deny';
    const entry: AuditEntry = { ...this.#entry('refused'), aclDecision, denialReason: code };
    if (this.#keyId) this.#parts.audit.writeRefusal(entry, this.#keyId);
    else this.#parts.audit.write(entry);
  }

  #entry(event: AuditEntry['event']): AuditEntry {
    const { origin, area, path, memo } = this.#request;
    const { caller, requestId, sourceIp, authSource, endpoint } = origin;
    const who = { apiKeyId: caller.keyId, keyName: caller.name, workspace: caller.workspace };
    return { event, requestId, sourceIp, ...who, authSource, endpoint, action: this.#action, area, path, memo };
  }
}
