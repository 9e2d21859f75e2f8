import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { readEnvFile } from '../../base/config/env-file.ts';
import { isUsableKey } from '../../base/config/server-options.ts';
import { formatCount } from '../../base/config/units.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { withLock } from '../../base/files/lock.ts';
import { visible } from '../../base/log/visible.ts';
import { realPath } from '../../core/paths/route.ts';
import { brokerFiles } from '../../features/fleet/broker/files.ts';
import { endOrphan } from '../../features/fleet/broker/orphan.ts';
import { hostFiles, hubFiles } from '../../features/fleet/folders.ts';
import { countRunningJobs, killRunningJobs } from '../../features/jobs/supervisor/connection.ts';
import { generateApiKey, setUpConfigFolder } from '../../server/settings/set-up.ts';
import { clearPlaceholders } from '../clear-placeholders.ts';
import { requireConsent } from '../consent.ts';
import type { CliContext } from '../context.ts';
import { findServer, haltServer } from '../lifecycle/halt.ts';
import type { OptionsOf } from '../spec-types.ts';
import { alignRows } from '../terminal.ts';
import { stateFoldersIn } from '../workspaces/private-homes.ts';
import { backupName, emptyFolder, moveToBackup } from './backup.ts';
import type { RESET } from './commands.ts';
import { reasonToSpare } from './own-folder.ts';

interface Outcome {
  folder: string;
  backup: string | null;
  stopped: boolean;
  jobsKilled: number;
  /** Workspaces' private homes hold caches, and are too large for a backup. */
  homesDeleted: number;
  /** The place in a fleet that the machine gives up. */
  fleet?: string | undefined;
}

export async function run(context: CliContext, options: OptionsOf<typeof RESET>): Promise<undefined> {
  const { terminal, paths, cli } = context;
  const folder = realPath(paths.folder);
  const reason = reasonToSpare(paths, options);
  if (reason) {
    throw new OperatorError(
      `Refusing to reset ${folder}: ${reason}. Set AGENT_EXEC_CONFIG_DIR to a folder that only agent-exec uses.`,
    );
  }
  const apiKey = chooseKey(context, options);
  const key = options.keepApiKey ? 'kept' : options.apiKey ? 'given' : 'new';
  const describe = ({ backup, stopped, jobsKilled, homesDeleted, fleet }: Outcome): string[] => {
    const rows = [
      ['Folder', visible(folder)],
      ['Backup', backup ? visible(backup) : 'none'],
      ['API key', key],
    ];
    if (stopped) rows.push(['Server', 'stopped']);
    if (jobsKilled) rows.push(['Ended', formatCount(jobsKilled, 'running job')]);
    if (homesDeleted) rows.push(['Deleted', `${formatCount(homesDeleted, 'private home')} of workspaces`]);
    if (fleet) rows.push(['Fleet', fleet]);
    return alignRows(rows, '  ');
  };

  const backup = options.backup && existsSync(folder) ? join(paths.backupsFolder, backupName(new Date())) : null;
  const jobsKilled = await countRunningJobs(paths.jobsFolder);
  const homesDeleted = stateFoldersIn(paths.workspacesFolder).length;
  const fleet = describeFleet(context);
  const plan = { folder, backup, stopped: (await findServer(context)) !== undefined, jobsKilled, homesDeleted, fleet };
  if (options.dryRun) {
    terminal.report({ ok: true, dryRun: true, ...plan, key }, () => [
      'Nothing was changed. After a reset:',
      ...describe(plan),
    ]);
    return;
  }
  const fate = options.backup ? 'move to a backup' : 'be deleted for good';
  const jobs = jobsKilled ? ` and ${formatCount(jobsKilled, 'running job')}` : '';
  const homes = homesDeleted ? " The workspaces' private homes will be deleted." : '';
  await requireConsent(terminal, {
    given: options.yes,
    question: `The server${jobs} will stop, and everything in ${visible(folder)} will ${fate}.${homes}${fleet ? ` ${fleet}` : ''} Reset?`,
    otherwise: 'Nothing was reset.',
  });
  const outcome = { ...(await reset(context, folder, apiKey, options.backup)), fleet };
  terminal.report({ ok: true, dryRun: false, ...outcome, key }, () => [
    'agent-exec is reset.',
    ...describe(outcome),
    `Next: ${cli} start`,
  ]);
}

function describeFleet({ paths }: CliContext): string | undefined {
  if (existsSync(hubFiles(paths).setup)) return 'This hub and its authority end, so every host must join anew.';
  if (!existsSync(hostFiles(paths).membership)) return undefined;
  return 'This host leaves its fleet, and the hub lists it until it is revoked there.';
}

function chooseKey({ paths }: CliContext, { keepApiKey, apiKey }: OptionsOf<typeof RESET>): string {
  if (keepApiKey && apiKey !== undefined) throw new OperatorError('Give --keep-api-key or --api-key, not both.');
  if (keepApiKey) {
    const present = readEnvFile(paths.envFile).API_KEY?.trim() ?? '';
    if (isUsableKey(present)) return present;
    throw new OperatorError(`${paths.envFile} has no usable API_KEY to keep. Leave out --keep-api-key for a new one.`);
  }
  if (apiKey === undefined || isUsableKey(apiKey)) return apiKey ?? generateApiKey();
  throw new OperatorError('--api-key takes printable ASCII, with no space, quote or backslash.');
}

/** `folder` is the real one, so a link to it stays, and leads to the fresh folder. */
function reset(context: CliContext, folder: string, apiKey: string, keepBackup: boolean): Promise<Outcome> {
  const { paths } = context;
  // The lock cannot live in the folder that moves.
  const lockFolder = join(paths.home, '.to-agent');
  mkdirSync(keepBackup ? paths.backupsFolder : lockFolder, { recursive: true, mode: 0o700 });
  return withLock(join(lockFolder, 'reset'), async () => {
    const server = await findServer(context);
    if (server) await haltServer(context, server);
    await endOrphan(brokerFiles(hubFiles(paths)));
    const jobsKilled = await killRunningJobs(paths.jobsFolder);
    const homesDeleted = stateFoldersIn(paths.workspacesFolder).length;
    await clearPlaceholders(paths);
    const backup = keepBackup && existsSync(folder) ? moveToBackup(folder, paths.backupsFolder, new Date()) : null;
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    if (!keepBackup) emptyFolder(folder);
    await setUpConfigFolder(paths, apiKey);
    return { folder, backup, stopped: server !== undefined, jobsKilled, homesDeleted };
  });
}
