import type { LiveSettings } from '../../base/config/live-settings.ts';
import type { Logger } from '../../base/log/logger.ts';
import type { Database } from '../../base/store/database.ts';
import type { Host } from '../../core/gate/host.ts';
import type { Gate } from '../../core/gate.ts';
import type { Keyring } from '../../core/keys/keyring.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import type { Events } from '../events/events.ts';
import type { JobEvent } from '../jobs/job.ts';
import type { Jobs } from '../jobs/jobs.ts';
import type { TaskSettings } from './settings.ts';
import type { TaskStates } from './task-state.ts';

export interface TaskParts {
  host: Host;
  settings: LiveSettings<Snapshot<TaskSettings>>;
  keyring: Keyring;
  gate: Gate;
  jobs: Jobs;
  states: TaskStates;
  events: Events<JobEvent>;
  database: Database;
  logger: Logger;
  /** Whether the selector names this host of the hub. Undefined while this machine is no hub. */
  isHostAmong(host: string, selector: string): boolean | undefined;
}
