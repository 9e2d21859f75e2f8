import { visible } from '../../base/log/visible.ts';
import { jobPath } from './client.ts';
import { type ClientCommand, clientCommand } from './session.ts';

interface Options {
  remove?: string[];
  replace?: boolean;
}

export const run: ClientCommand<Options> = clientCommand(async ({ client, printer }, options, [id, ...added]) => {
  const present = options.replace ? [] : (await client.job({ path: jobPath(id, '', { maxBytes: 0 }) })).tags;
  const tags = [...new Set([...present, ...added])].filter((tag) => !options.remove?.includes(tag));
  const job = await client.job({ method: 'PUT', path: jobPath(id, '/tags'), body: { tags } });
  await printer.report(job, () => [`Tags of job ${id}: ${visible(job.tags.join(', ')) || 'none'}`]);
});
