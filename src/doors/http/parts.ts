import type { LiveSettings } from '../../base/config/live-settings.ts';
import type { ServerOptions } from '../../base/config/server-options.ts';
import type { Logger } from '../../base/log/logger.ts';
import type { AuditLog } from '../../core/audit/audit-log.ts';
import type { Gate } from '../../core/gate.ts';
import type { Keyring } from '../../core/keys/keyring.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import type { Events } from '../../features/events/events.ts';
import type { EventSettings } from '../../features/events/settings.ts';
import type { FileAreas } from '../../features/files/areas.ts';
import type { FileSettings } from '../../features/files/settings.ts';
import type { Fleet } from '../../features/fleet/fleet.ts';
import type { GuideLibrary } from '../../features/guides/library.ts';
import type { JobEvent } from '../../features/jobs/job.ts';
import type { Jobs } from '../../features/jobs/jobs.ts';
import type { JobSettings } from '../../features/jobs/settings.ts';
import type { Notifications } from '../../features/notify/notifications.ts';
import type { OAuth } from '../../features/oauth/oauth.ts';
import type { PluginHost } from '../../features/plugins/host.ts';
import type { Artifacts } from '../../features/results/artifacts/artifacts.ts';
import type { Results } from '../../features/results/results.ts';
import type { NodeSettings } from '../../features/results/settings.ts';
import type { TaskSettings } from '../../features/tasks/settings.ts';
import type { Tasks } from '../../features/tasks/tasks.ts';
import type { HttpSettings } from './settings.ts';

/** The parts of the server that the HTTP door uses. */
export interface HttpParts {
  options: ServerOptions;
  /** The pin, if callers need one to trust this server under that name. It can change, so ask at each use. */
  certificate: { pinFor(hostname: string): string | undefined };
  settings: LiveSettings<
    Snapshot<HttpSettings & EventSettings & FileSettings & JobSettings & NodeSettings & TaskSettings>
  >;
  keyring: Keyring;
  audit: AuditLog;
  logger: Logger;
  gate: Gate;
  files: FileAreas;
  fleet: Fleet;
  guides: GuideLibrary;
  plugins: PluginHost;
  notifications: Notifications;
  oauth: OAuth;
  jobs: Jobs;
  tasks: Tasks;
  results: Results;
  artifacts: Artifacts;
  events: Events<JobEvent>;
}
