// Invariant: no entry is dropped within a day of its writing. The disk stays bounded all the same, since each caller has
// a daily quota: past it, its refusals are only counted, and its commands are refused.

import type { LiveSettings } from '../../base/config/live-settings.ts';
import { type ConfigPaths, configuredFile } from '../../base/config/paths.ts';
import { DAY_MS } from '../../base/config/units.ts';
import { messageOf } from '../../base/errors/causes.ts';
import type { Logger } from '../../base/log/logger.ts';
import { type FileAccess, RotatingFile } from '../../base/log/rotating-file.ts';
import type { Snapshot } from '../snapshot.ts';
import type { AuditEntry } from './audit-entry.ts';
import { DailyUse } from './daily-use.ts';
import { fitEntry } from './fit-entry.ts';
import { maskArgs, maskText } from './mask.ts';
import { Omissions } from './omissions.ts';

interface AuditLogParts {
  paths: ConfigPaths;
  settings: LiveSettings<Snapshot>;
  logger: Logger;
  redact(text: string): string;
  fileAccess: FileAccess;
}

const REFUSAL_BYTES = { ofKey: 8 * 2 ** 20, ofAddress: 2 ** 20, ofAllAddresses: 8 * 2 ** 20 };
const ALL_ADDRESSES = 'all addresses';

export class AuditLog {
  /** Why the last entry could not be written. */
  fault: string | undefined;
  /** Hears each entry as it was written, with its secrets masked. It must not throw. */
  onWrite: ((record: AuditEntry & { timestamp: string }) => void) | undefined;
  readonly #parts: AuditLogParts;
  readonly #runBytes = new DailyUse();
  readonly #refusalBytes = new DailyUse();
  readonly #omissions = new Omissions((report) => this.write(report));
  #file: { name: string; log: RotatingFile } | undefined;

  constructor(parts: AuditLogParts) {
    this.#parts = parts;
  }

  /** Whether the entry was written, or the operator has switched the log off. It counts against the key, if given. */
  write(entry: AuditEntry, keyId?: string): boolean {
    const bytes = this.#append(entry);
    if (keyId && bytes) this.#runBytes.add(keyId, bytes);
    return bytes !== undefined;
  }

  /** The quota, if this key's runs have used it up. */
  spentQuota(keyId: string): number | undefined {
    const { enabled, maxBytesPerDay } = this.#parts.settings.current.settings.audit;
    return enabled && this.#runBytes.of(keyId) >= maxBytesPerDay ? maxBytesPerDay : undefined;
  }

  /** Refusals have a quota of their own, so that they never cost a key its runs. */
  writeRefusal(entry: AuditEntry, keyId: string): void {
    if (this.#refusalBytes.of(keyId) >= REFUSAL_BYTES.ofKey) this.#omissions.count(keyId, entry);
    else this.#refusalBytes.add(keyId, this.#append(entry) ?? 0);
  }

  /** Addresses are cheap, so they also share one quota. */
  writeAuthFailure(entry: AuditEntry, address: string): void {
    const used = this.#refusalBytes;
    if (used.of(address) >= REFUSAL_BYTES.ofAddress) {
      this.#omissions.count(address, entry);
    } else if (used.of(ALL_ADDRESSES) >= REFUSAL_BYTES.ofAllAddresses) {
      this.#omissions.count(ALL_ADDRESSES, entry);
    } else {
      const bytes = this.#append(entry);
      if (bytes) for (const account of [address, ALL_ADDRESSES]) used.add(account, bytes);
    }
  }

  /** Writes the counts that are still due. */
  flush(): void {
    this.#omissions.report();
  }

  /** The bytes written, or undefined at a fault. The entry is masked and cut in place. */
  #append(entry: AuditEntry): number | undefined {
    const { settings, logger } = this.#parts;
    const { enabled, file } = settings.current.settings.audit;
    if (!enabled) return 0;
    const timestamp = new Date().toISOString();
    this.#mask(entry);
    fitEntry(entry);
    try {
      const bytes = this.#fileNamed(file).append(`{"timestamp":"${timestamp}",${JSON.stringify(entry).slice(1)}`);
      this.fault = undefined;
      this.onWrite?.({ timestamp, ...entry });
      return bytes;
    } catch (error) {
      const fault = messageOf(error);
      if (fault !== this.fault) logger.error(`The audit log cannot be written, so no command starts: ${fault}`);
      this.fault = fault;
      return undefined;
    }
  }

  #mask(entry: AuditEntry): void {
    const { redact } = this.#parts;
    entry.endpoint = redact(entry.endpoint);
    entry.denialReason &&= redact(maskText(entry.denialReason));
    entry.hookReason &&= redact(maskText(entry.hookReason));
    entry.memo &&= redact(maskText(entry.memo));
    for (const field of ['area', 'path', 'file', 'claimedUser'] as const) entry[field] &&= redact(entry[field]);
    entry.env &&= entry.env.map(redact);
    for (const stage of [entry, ...(entry.pipe ?? [])]) {
      stage.cwd &&= redact(stage.cwd);
      stage.rule &&= redact(maskText(stage.rule));
      stage.argv &&= maskArgs(stage.argv).map(redact);
    }
  }

  #fileNamed(name: string): RotatingFile {
    const { paths, fileAccess: access } = this.#parts;
    if (this.#file?.name !== name) {
      this.#file = { name, log: new RotatingFile(configuredFile(paths, name), { keepMs: DAY_MS, access }) };
    }
    return this.#file.log;
  }
}
