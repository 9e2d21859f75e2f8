import { tagWords } from '../../features/fleet/hub/record-change.ts';
import type { Tags } from '../../features/fleet/names.ts';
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
  const body = { set: readTags(words), remove };
  const call = { method: 'POST', path: `/roster/${encodeURIComponent(name)}/tags`, body };
  const { tags } = await askHub<{ tags: Tags }>(context, call);
  context.terminal.report({ ok: true, name, tags }, () => [`${name}: ${tagWords(tags).join(' ') || 'no tags'}`]);
}
