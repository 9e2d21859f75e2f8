import { visible } from '../../base/log/visible.ts';
import type { Handler } from '../handler.ts';
import { jobPath } from './client.ts';
import { clientCommand } from './client-command.ts';
import type { JOB_TAG } from './commands.ts';

export const run: Handler<typeof JOB_TAG> = clientCommand(async ({ client, printer }, options, [id, ...added]) => {
  const present = options.replace ? [] : (await client.job({ path: jobPath(id, '', { maxBytes: 0 }) })).tags;
  const tags = [...new Set([...present, ...added])].filter((tag) => !options.remove?.includes(tag));
  const job = await client.job({ method: 'PUT', path: jobPath(id, '/tags'), body: { tags } });
  await printer.report(job, () => [`Tags of job ${id}: ${visible(job.tags.join(', ')) || 'none'}`]);
});
