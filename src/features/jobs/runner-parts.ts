import type { SettingsContext } from '../../base/config/context.ts';
import type { LiveSettings } from '../../base/config/live-settings.ts';
import type { EventStream } from '../../base/events/event-stream.ts';
import type { Logger } from '../../base/log/logger.ts';
import type { Gate } from '../../core/gate.ts';
import type { Keyring } from '../../core/keys/keyring.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import type { ArtifactKeeper } from './artifact-keeper.ts';
import type { JobEvent } from './job.ts';
import type { Ledger } from './ledger.ts';
import type { JobSettings } from './settings.ts';
import type { StandingApprovalTable } from './standing-approvals.ts';

/** What the runner, and each class around it, is built from. */
export interface RunnerParts {
  context: SettingsContext;
  settings: LiveSettings<Snapshot<JobSettings>>;
  gate: Gate;
  keyring: Keyring;
  ledger: Ledger;
  artifacts: ArtifactKeeper;
  standingApprovals: StandingApprovalTable;
  events: EventStream<JobEvent>;
  logger: Logger;
}
