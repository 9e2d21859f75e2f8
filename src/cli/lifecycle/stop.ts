import { existsSync } from 'node:fs';
import { parsePort } from '../../base/config/server-options.ts';
import { formatCount } from '../../base/config/units.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { visible } from '../../base/log/visible.ts';
import { removeLeftoverContainers } from '../../core/sandbox/container/leftovers.ts';
import { askServer } from '../../doors/control/client.ts';
import { brokerFiles } from '../../features/fleet/broker/files.ts';
import { hubFiles } from '../../features/fleet/folders.ts';
import { countRunningJobs, killRunningJobs } from '../../features/jobs/supervisor/connection.ts';
import { clearPlaceholders } from '../clear-placeholders.ts';
import type { CliContext } from '../context.ts';
import type { OptionsOf } from '../spec-types.ts';
import type { STOP } from './commands.ts';
import { findServer, freePort, haltServer } from './halt.ts';
import { findListeners } from './port-owner.ts';

export async function run(context: CliContext, options: OptionsOf<typeof STOP>): Promise<undefined> {
  const { terminal, paths, cli } = context;
  const port = options.port === undefined ? undefined : parsePort(options.port, '--port');
  const server = await findServer(context);
  if (port !== undefined && port !== server?.port) return stopStranger(context, port, options.force);

  let jobsKilled = server && options.killJobs ? await askToKillJobs(context, options.force) : 0;
  if (server) await haltServer(context, server, options.force);
  if (options.killJobs) jobsKilled += await killRunningJobs(paths.jobsFolder);
  await removeLeftoverContainers(paths);
  await endLeftoverBroker(context);
  await clearPlaceholders(paths);
  const jobsRunning = await countRunningJobs(paths.jobsFolder);
  terminal.report({ ok: true, stopped: server !== undefined, pid: server?.pid, jobsRunning, jobsKilled }, () => [
    server ? `Stopped agent-exec (pid ${server.pid}).` : 'agent-exec is not running.',
    jobsKilled > 0 && `Ended ${formatCount(jobsKilled, 'job')}.`,
    jobsRunning === 1 && `1 job goes on. To end it: ${cli} stop --kill-jobs`,
    jobsRunning > 1 && `${jobsRunning} jobs go on. To end them: ${cli} stop --kill-jobs`,
  ]);
}

/** A hub that was killed leaves its `nats-server` running. */
async function endLeftoverBroker({ paths }: CliContext): Promise<void> {
  const files = brokerFiles(hubFiles(paths));
  if (!existsSync(files.identity)) return;
  const { endOrphan } = await import('../../features/fleet/broker/orphan.ts');
  await endOrphan(files);
}

/** Only the server can call off the queued jobs. With --force, one that does not answer is no obstacle. */
async function askToKillJobs({ paths }: CliContext, force = false): Promise<number> {
  const call = { method: 'POST', path: '/jobs/kill-all', patienceMs: force ? 3000 : 60_000 };
  try {
    return (await askServer<{ killed: number }>(paths, call))?.killed ?? 0;
  } catch (error) {
    if (force) return 0;
    throw error;
  }
}

async function stopStranger(context: CliContext, port: number, force = false): Promise<undefined> {
  const [stranger] = force ? [] : findListeners(port);
  if (stranger) {
    throw new OperatorError(
      `Port ${port} belongs to ${stranger.name} (pid ${stranger.pid}), which is not this agent-exec. ` +
        `To kill it anyway: ${context.cli} stop --force --port ${port}`,
    );
  }
  const killed = force ? await freePort(context, port) : [];
  context.terminal.report({ ok: true, stopped: killed.length > 0, killed }, () =>
    killed.length
      ? killed.map(({ pid, name }) => `Killed ${visible(name)} (pid ${pid}).`)
      : [`No process of this user listens on port ${port}.`],
  );
}
