import type { LiveSettings } from '../../base/config/live-settings.ts';
import type { Logger } from '../../base/log/logger.ts';
import type { Gate } from '../../core/gate.ts';
import type { Keyring } from '../../core/keys/keyring.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import type { EventLog } from '../../features/events/events.ts';
import type { EventSettings } from '../../features/events/settings.ts';
import type { FileAreas } from '../../features/files/areas.ts';
import type { FileSettings } from '../../features/files/settings.ts';
import type { Fleet } from '../../features/fleet/fleet.ts';
import type { GuideLibrary } from '../../features/guides/library.ts';
import type { Jobs } from '../../features/jobs/jobs.ts';
import type { JobSettings } from '../../features/jobs/settings.ts';
import type { PluginHost } from '../../features/plugins/host.ts';
import type { Artifacts } from '../../features/results/artifacts/artifacts.ts';
import type { Results } from '../../features/results/results.ts';
import type { NodeSettings } from '../../features/results/settings.ts';
import type { TaskSettings } from '../../features/tasks/settings.ts';
import type { Tasks } from '../../features/tasks/tasks.ts';

/** The parts of the server that the MCP door uses. */
export interface McpParts {
  settings: LiveSettings<Snapshot<EventSettings & FileSettings & JobSettings & NodeSettings & TaskSettings>>;
  /** As it was when the server started. */
  maxRequestBodyBytes: number;
  keyring: Keyring;
  logger: Logger;
  gate: Gate;
  files: FileAreas;
  fleet: Fleet;
  guides: GuideLibrary;
  plugins: PluginHost;
  jobs: Jobs;
  tasks: Tasks;
  events: EventLog;
  results: Results;
  artifacts: Artifacts;
}
