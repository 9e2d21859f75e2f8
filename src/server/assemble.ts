import { join } from 'node:path';
import type { SettingsContext } from '../base/config/context.ts';
import type { ServerOptions } from '../base/config/server-options.ts';
import { createLogger } from '../base/log/logger.ts';
import { Database } from '../base/store/database.ts';
import { AuditLog } from '../core/audit/audit-log.ts';
import { secretVariableMask } from '../core/audit/secret-variables.ts';
import { AuthHook } from '../core/auth-hook/auth-hook.ts';
import { type Host, searchPath } from '../core/gate/host.ts';
import type { FinishedRun } from '../core/gate/run-plan.ts';
import { Running } from '../core/gate/running.ts';
import { Gate } from '../core/gate.ts';
import { Keyring } from '../core/keys/keyring.ts';
import { guardedAccess } from '../core/paths/exposed-file.ts';
import { createLauncher } from '../core/process/create-launcher.ts';
import type { Launcher } from '../core/process/launcher.ts';
import { Confiners } from '../core/sandbox/confiners.ts';
import { networkGrants } from '../core/sandbox/network/grants.ts';
import { recordingRefusedHosts } from '../core/sandbox/network/refused-hosts.ts';
import { writableFolders } from '../core/sandbox/writable-folders.ts';
import type { HttpParts } from '../doors/http/parts.ts';
import { Events } from '../features/events/events.ts';
import { FileAreas } from '../features/files/areas.ts';
import { exposedFolders } from '../features/files/exposed-folders.ts';
import { Fleet } from '../features/fleet/fleet.ts';
import { dispatcherOf } from '../features/fleet/queues/dispatcher.ts';
import { GuideLibrary } from '../features/guides/library.ts';
import { announcements } from '../features/jobs/announcements.ts';
import { historyRow } from '../features/jobs/history.ts';
import type { JobEvent } from '../features/jobs/job.ts';
import { Jobs } from '../features/jobs/jobs.ts';
import { Ledger } from '../features/jobs/ledger.ts';
import { StandingApprovalTable } from '../features/jobs/standing-approvals.ts';
import { SYSTEM_CLOCK } from '../features/notify/clock.ts';
import { Notifications } from '../features/notify/notifications.ts';
import { NotifierSecrets } from '../features/notify/secrets.ts';
import { OAuth } from '../features/oauth/oauth.ts';
import { PluginHost } from '../features/plugins/host.ts';
import { Artifacts } from '../features/results/artifacts/artifacts.ts';
import { Results } from '../features/results/results.ts';
import { logTaskProblems } from '../features/tasks/problems.ts';
import { TaskStates } from '../features/tasks/task-state.ts';
import { Tasks } from '../features/tasks/tasks.ts';
import { MIGRATIONS } from './migrations.ts';
import { openSettings, type ServerSettings } from './settings/load.ts';
import { type Certificate, openCertificate } from './tls/open-certificate.ts';

export interface ServerSetup {
  context: SettingsContext;
  options: ServerOptions;
  startFolder: string;
  /** Gets each line of the log, besides the file. */
  echo?: ((line: string) => void) | undefined;
}

export interface ServerParts extends HttpParts {
  settings: ServerSettings;
  certificate: Certificate;
  launcher: Launcher;
  confiner: Confiners;
  database: Database;
}

/** The one place that builds the server's parts and hands them to each other. */
export async function assemble({ context, options, startFolder, echo }: ServerSetup): Promise<ServerParts> {
  const { paths, installation, variables } = context;
  const settings = openSettings(context);
  const keyring = new Keyring(options.apiKey, paths);
  const maskSecrets = secretVariableMask(() => settings.current, variables);
  const redact = (text: string): string => maskSecrets(keyring.redact(text));
  const logger = createLogger({ file: paths.logFile, level: options.logLevel, redact, echo });
  const launcher = await createLauncher(variables.AGENT_EXEC_LAUNCHER);
  const secrets = new NotifierSecrets(context, settings);
  const host: Host = {
    home: paths.home,
    startFolder,
    installation,
    get variables() {
      return secrets.variablesForCommands;
    },
  };
  const fileAccess = guardedAccess(() => writableFolders(host, settings.current));
  const certificate = await openCertificate({
    paths,
    options,
    logger,
    writableFolders: () => writableFolders(host, settings.current),
    onFailure: (failure) => notifications.alerts.certificateFailed(failure),
  });
  const audit = new AuditLog({ paths, settings, logger, redact, fileAccess });
  const plugins = new PluginHost({ host, settings, keyring, logger });
  const database = Database.open(paths.databaseFile, MIGRATIONS);
  const events = new Events<JobEvent>({ database, settings, logger, redact });
  const ledger = new Ledger({ database, events, logger, jobsFolder: paths.jobsFolder });
  ledger.followUps.provide(announcements(events));
  const sending = {
    context,
    settings,
    secrets,
    // A notice leaves the machine, so it hides all that the audit log does.
    keyring: { redact, holdsKey: keyring.holdsKey },
    audit,
    launcher,
    clock: SYSTEM_CLOCK,
    fileAccess,
  };
  const notifications = new Notifications({
    ...sending,
    database,
    ledger,
    events,
    logger,
    publicUrl: options.publicUrl,
  });
  const standingApprovals = new StandingApprovalTable(database);
  const onFinished = (run: FinishedRun): void => ledger.addHistory(historyRow(run, redact));
  const running = new Running(paths.runningFile);
  const confiner = new Confiners({
    searchPath: searchPath(host, []),
    variables,
    paths,
    holdsKey: keyring.holdsKey,
    onWarning: (message) => logger.warn(message),
    onRefusedHost: recordingRefusedHosts(audit),
    grants: networkGrants(host, settings),
  });
  const authHook = new AuthHook({
    host,
    settings,
    keyring,
    launcher,
    exposedFolders: () => exposedFolders(host, settings.current),
  });
  const plugs = { hooks: plugins, authHook, approvals: standingApprovals, confiner, onFinished };
  const gate = new Gate({ host, settings, keyring, audit, launcher, running, ...plugs });
  const common = { context, settings, keyring, audit, gate, database, events, logger };
  const results = new Results(common);
  const artifacts: Artifacts = new Artifacts({
    ...common,
    results,
    folder: paths.artifactsFolder,
    commandOf: (job) => jobs.turns.consents.commandOf(job),
  });
  const jobs = new Jobs({ ...common, artifacts, ledger, standingApprovals });
  const tasks = new Tasks({
    ...common,
    host,
    jobs,
    states: new TaskStates(database),
    isHostAmong: (name, selector): boolean | undefined => fleet.hub?.hostEvents.isAmong(name, selector),
  });
  await plugins.load(gate);
  const fleet = new Fleet({ ...common, artifacts, jobs, alerts: notifications.alerts });
  jobs.dispatcher = dispatcherOf(fleet);
  const guides = GuideLibrary.fromFolder(join(installation.root, 'skills'), () => fleet.hub !== undefined);

  settings.on('change', () => {
    const { fault } = settings.current;
    if (fault) logger.error(`The settings are invalid, so no command starts. ${fault.message}`);
    else logger.info('The settings were reloaded.');
  });
  logTaskProblems({ host, settings, logger });
  const logKeysFault = (fault: string): void => logger.error(`No named key is valid until this is mended. ${fault}`);
  if (keyring.fault) logKeysFault(keyring.fault);
  keyring.on('fault', logKeysFault);
  return {
    options,
    certificate,
    database,
    events,
    jobs,
    tasks,
    results,
    artifacts,
    settings,
    keyring,
    logger,
    audit,
    launcher,
    confiner,
    gate,
    files: new FileAreas(common),
    fleet,
    guides,
    plugins,
    notifications,
    oauth: new OAuth(keyring, database),
  };
}
