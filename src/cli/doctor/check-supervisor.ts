import { greetSupervisor } from '../../features/jobs/supervisor/connection.ts';
import { SPEC_FIELDS } from '../../features/jobs/supervisor/spec-fields.ts';
import { type Facts, type Finding, warning } from './finding.ts';

export async function checkSupervisor({ paths, cli }: Facts): Promise<Finding[]> {
  const hello = await greetSupervisor(paths.jobsFolder);
  if (!hello || SPEC_FIELDS.every((field) => hello.specFields?.includes(field))) return [];
  return [
    warning(
      'Jobs run under the supervisor of an older agent-exec, so a stopped job or a service may leave processes behind, and a job with a terminal, a pipe or a secret variable cannot start yet.',
      `Replace it, which ends all running and queued jobs and restarts the services: ${cli} stop --kill-jobs && ${cli} start`,
    ),
  ];
}
