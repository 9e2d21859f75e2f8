import type { AuditEntry } from './audit-entry.ts';

const REPORT_AFTER_MS = 60_000;

/** Counts the refusals that are left out of the log, and reports each account's in one small entry a minute. */
export class Omissions {
  readonly #reports = new Map<string, AuditEntry>();
  readonly #write: (report: AuditEntry) => void;
  #timer: NodeJS.Timeout | undefined;

  constructor(write: (report: AuditEntry) => void) {
    this.#write = write;
  }

  /** The report names the last request that it stands for. */
  count(account: string, { requestId, sourceIp, apiKeyId, keyName, authSource, endpoint }: AuditEntry): void {
    const count = (this.#reports.get(account)?.count ?? 0) + 1;
    this.#reports.set(account, {
      event: 'omitted',
      count,
      requestId,
      sourceIp,
      apiKeyId,
      keyName,
      authSource,
      endpoint,
    });
    this.#timer ??= setTimeout(() => this.report(), REPORT_AFTER_MS).unref();
  }

  report(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    for (const report of this.#reports.values()) this.#write(report);
    this.#reports.clear();
  }
}
