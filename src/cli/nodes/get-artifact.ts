import { statSync } from 'node:fs';
import { visible } from '../../base/log/visible.ts';
import { Pattern } from '../../features/results/artifacts/names.ts';
import type { ResultNode } from '../../features/results/node.ts';
import { download } from '../files/get.ts';
import type { Session } from '../jobs/client-command.ts';
import { usageError } from '../jobs/client-error.ts';
import { nodePath } from './node-path.ts';

const MOST_LISTED = 10;

interface Choice {
  artifact: string;
  output?: string | undefined;
  force?: boolean | undefined;
}

/** Only what the user typed says where the file goes. The names in a node are a command's choice. */
export async function getArtifact(session: Session, id: string, node: ResultNode, choice: Choice): Promise<void> {
  const { artifact, output, force } = choice;
  const name = chooseName(node, artifact);
  const isToAFile = output !== undefined && !statSync(output, { throwIfNoEntry: false })?.isDirectory();
  if (name !== artifact && !isToAFile) throw usageError('With a pattern, name the file to write: -o <file>');
  const path = nodePath(id, `/artifacts/${name.split('/').map(encodeURIComponent).join('%2F')}`);
  await download(session, { path, address: artifact, given: output, force });
}

function chooseName({ artifacts }: ResultNode, wanted: string): string {
  const names = artifacts.map(({ name }) => name);
  if (names.includes(wanted)) return wanted;
  const matches = names.filter((name) => Pattern.of(wanted).along(name.split('/')).isMatch);
  const [only] = matches;
  if (only !== undefined && matches.length === 1) return only;
  const listed = (matches.length > 0 ? matches : names).slice(0, MOST_LISTED).map(visible).join(', ');
  if (only !== undefined) throw usageError(`${matches.length} artifacts match ${visible(wanted)}. Name one: ${listed}`);
  throw usageError(`The node has no artifact ${visible(wanted)}. ${listed ? `It has: ${listed}` : 'It has none.'}`);
}
