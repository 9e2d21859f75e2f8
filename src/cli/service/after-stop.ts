// systemd runs this each time the server has stopped. Jobs outlive that, but not the service manager's own end, at a
// shutdown or the last logout: it would kill them with no warning, so they get their SIGTERM and their grace here.
import { spawnSync } from 'node:child_process';
import { configPaths, type Environment } from '../../base/config/paths.ts';
import { killRunningJobs } from '../../features/jobs/supervisor/connection.ts';

const PATIENCE_MS = 10_000;

export async function stopJobsAtShutdown(shell: Environment): Promise<void> {
  const how = { env: shell, encoding: 'utf8', timeout: PATIENCE_MS } as const;
  const state = spawnSync('systemctl', ['--user', 'is-system-running'], how).stdout?.trim();
  if (state === 'stopping') await killRunningJobs(configPaths(shell).jobsFolder, 'signal');
}
