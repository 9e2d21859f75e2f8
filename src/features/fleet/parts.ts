import type { SettingsContext } from '../../base/config/context.ts';
import type { LiveSettings } from '../../base/config/live-settings.ts';
import type { Logger } from '../../base/log/logger.ts';
import type { Database } from '../../base/store/database.ts';
import type { AuditLog } from '../../core/audit/audit-log.ts';
import type { Gate } from '../../core/gate.ts';
import type { Keyring } from '../../core/keys/keyring.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import type { EventLog } from '../events/events.ts';
import type { Jobs } from '../jobs/jobs.ts';
import type { Alerts } from '../notify/alerts.ts';
import type { Artifacts } from '../results/artifacts/artifacts.ts';

/** The parts of the server that a hub or a host uses. */
export interface FleetParts {
  context: SettingsContext;
  settings: LiveSettings<Snapshot>;
  database: Database;
  events: EventLog;
  keyring: Keyring;
  audit: AuditLog;
  gate: Gate;
  jobs: Jobs;
  artifacts: Artifacts;
  logger: Logger;
  alerts: Alerts;
}
