// What the doors hold of this feature. The rest is loaded at the first request for a file.

import type { LiveSettings } from '../../base/config/live-settings.ts';
import type { AuditLog } from '../../core/audit/audit-log.ts';
import type { Gate } from '../../core/gate.ts';
import type { Caller } from '../../core/keys/caller.ts';
import type { Keyring } from '../../core/keys/keyring.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import type { Files } from './files.ts';
import { type AreaGrant, areasOf } from './grants.ts';
import type { FileSettings } from './settings.ts';

export interface FileParts {
  settings: LiveSettings<Snapshot<FileSettings>>;
  keyring: Keyring;
  audit: AuditLog;
  gate: Gate;
}

export class FileAreas {
  readonly #parts: FileParts;
  #files: Promise<Files> | undefined;

  constructor(parts: FileParts) {
    this.#parts = parts;
  }

  /** What to offer this caller. It never throws: each request is judged by itself. */
  offeredTo(caller: Caller): AreaGrant[] {
    const { settings, keyring } = this.#parts;
    const scope = keyring.scopeOf(caller);
    return scope ? areasOf(settings.refresh().settings, scope, caller) : [];
  }

  load(): Promise<Files> {
    this.#files ??= import('./files.ts').then(({ Files }) => new Files(this.#parts));
    return this.#files;
  }
}
