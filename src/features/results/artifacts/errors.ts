import { formatSize } from '../../../base/config/units.ts';
import type { ApiError } from '../../../base/errors/api-error.ts';
import { quoted } from '../../files/errors.ts';
import { nodeError } from '../errors.ts';

/** Why a job's artifacts were not kept, and what to do. The job tells its caller this text. */
export class NotKept extends Error {}

/** `closed` are the key's areas that cannot be opened. */
export function notReadable(pattern: string, open: readonly string[], closed: readonly string[]): ApiError {
  const listed = (areas: readonly string[]): string => areas.slice(0, 20).join(', ');
  const hints = [
    open.length > 0 &&
      `A pattern starts at the job's folder, and up to its first wildcard must lead into one of your areas: ${listed(open)}. Change it or "cwd", or send no "artifacts".`,
    closed.length > 0 && `An area's folder must exist before the job. Ask the operator to check: ${listed(closed)}.`,
  ];
  const hint =
    hints.filter(Boolean).join(' ') ||
    'Your key has no area in /api/files. Send no "artifacts", or ask the operator for an entry in the setting "files" that holds the job\'s folder.';
  return nodeError(403, 'artifacts_not_allowed', `this key cannot read what ${quoted(pattern)} names`, hint);
}

export function noRoom(setting: 'maxTotalBytes' | 'maxBytesPerKey', bytes: number): NotKept {
  const whose = setting === 'maxTotalBytes' ? 'all artifacts' : "this key's artifacts";
  return new NotKept(
    `they do not fit in the room for ${whose}, ${formatSize(bytes)}. Delete old nodes with DELETE /api/nodes/<id>, or ask the operator to raise artifacts.${setting}.`,
  );
}

export function tooLarge(bytes: number): NotKept {
  return new NotKept(
    `they take more than ${formatSize(bytes)}. Name fewer files, or ask the operator to raise artifacts.maxBytesPerJob.`,
  );
}

export function artifactNotFound(node: string, name: string): ApiError {
  const hint = `GET /api/nodes/${node} lists the names in "artifacts". A name includes its folders.`;
  return nodeError(404, 'artifact_not_found', `the node has no artifact ${quoted(name)}`, hint);
}

export function artifactGone(name: string): ApiError {
  const hint = 'Files are kept for the time in the setting artifacts.keepFor. Run the job again to make it anew.';
  return nodeError(410, 'artifact_gone', `${quoted(name)} is not kept any more`, hint);
}
