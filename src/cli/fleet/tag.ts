import { OperatorError } from '../../base/errors/operator-error.ts';
import { type Tags, tagWords } from '../../features/fleet/names.ts';
import type { CliContext } from '../context.ts';
import type { ArgsOf, OptionsOf } from '../spec-types.ts';
import type { FLEET_TAG } from './join-commands.ts';
import { readTags } from './join-flags.ts';
import { askHub } from './own-server.ts';

export async function run(
  context: CliContext,
  { remove = [] }: OptionsOf<typeof FLEET_TAG>,
  [name, ...words]: ArgsOf<typeof FLEET_TAG>,
): Promise<undefined> {
  const withValue = remove.find((word) => word.includes('='));
  if (withValue) throw new OperatorError(`--remove takes only a tag's name: --remove ${withValue.split('=')[0]}`);
  const body = { set: readTags(words), remove };
  const call = { method: 'POST', path: `/roster/${encodeURIComponent(name)}/tags`, body };
  const { tags } = await askHub<{ tags: Tags }>(context, call);
  context.terminal.report({ ok: true, name, tags }, () => [`${name}: ${tagWords(tags).join(' ') || 'no tags'}`]);
}
