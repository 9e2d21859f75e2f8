import { OperatorError } from '../../base/errors/operator-error.ts';
import type { HostRecord } from '../../features/fleet/hub/roster.ts';
import { tagWords } from '../../features/fleet/names.ts';
import type { CliContext } from '../context.ts';
import type { ArgsOf, OptionsOf } from '../spec-types.ts';
import type { FLEET_TAG } from './join-commands.ts';
import { readQueues, readTags } from './join-flags.ts';
import { askHub } from './own-server.ts';

export async function run(
  context: CliContext,
  { remove = [], queue, removeQueue }: OptionsOf<typeof FLEET_TAG>,
  [name, ...words]: ArgsOf<typeof FLEET_TAG>,
): Promise<undefined> {
  const withValue = remove.find((word) => word.includes('='));
  if (withValue) throw new OperatorError(`--remove takes only a tag's name: --remove ${withValue.split('=')[0]}`);
  const body = { set: readTags(words), remove, addQueues: readQueues(queue), removeQueues: readQueues(removeQueue) };
  const call = { method: 'POST', path: `/roster/${encodeURIComponent(name)}/tags`, body };
  const { tags, queues } = await askHub<Pick<HostRecord, 'tags' | 'queues'>>(context, call);
  context.terminal.report({ ok: true, name, tags, queues }, () => [
    `${name}: ${tagWords(tags).join(' ') || 'no tags'}`,
    queues && `Queues: ${queues.join(', ')}`,
  ]);
}
