import { greetSupervisor } from '../../features/jobs/supervisor/connection.ts';
import { type Facts, type Finding, warning } from './finding.ts';

export async function checkSupervisor({ paths, cli }: Facts): Promise<Finding[]> {
  const hello = await greetSupervisor(paths.jobsFolder);
  if (!hello || hello.stopsWholeRuns) return [];
  return [
    warning(
      'Jobs run under the supervisor of an older agent-exec, so a stopped job or a service may leave processes behind.',
      `Replace it, which ends all running and queued jobs and restarts the services: ${cli} stop --kill-jobs && ${cli} start`,
    ),
  ];
}
