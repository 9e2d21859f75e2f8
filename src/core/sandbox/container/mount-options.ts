import { ApiError } from '../../../base/errors/api-error.ts';
import { isWithin } from '../../paths/route.ts';
import { SandboxError } from '../confiner.ts';
import type { Mount } from '../mounts/mount-table.ts';
import type { Runtime } from './runtime.ts';

const TEMPORARY = ['/tmp', '/var/tmp'];
/** A client would drop these from a path, and so cover another file. */
const LOST_CHARACTERS = /\r\n|[\s\u0085]$/;
/** From this version on, Docker makes the mounts below a read-only one read-only too. */
const DOCKER_WITH_DEEP_READ_ONLY = 25;

/** `emptyFolder` covers hidden folders. Podman would fill a tmpfs with what it covers, when asked through Docker's API. */
export function mountOptions(runtime: Runtime, mounts: readonly Mount[], emptyFolder: string): string[] {
  const { client, major } = runtime;
  const hidden = mounts.filter(({ kind }) => kind === 'hiddenFolder').map(({ path }) => path);
  const isUnderCover = ({ path }: Mount): boolean => hidden.some((folder) => folder !== path && isWithin(path, folder));
  const isTemporary = ({ path, kind }: Mount): boolean => kind === 'empty' && TEMPORARY.includes(path);
  const kept = mounts.filter((mount) => !isUnderCover(mount) && !isTemporary(mount));
  const temporary = TEMPORARY.filter((folder) => !kept.some(({ path }) => isWithin(folder, path)));
  const shallow = client.isPodman || major < DOCKER_WITH_DEEP_READ_ONLY ? ['bind-nonrecursive'] : [];
  const unfilled = client.isPodman ? ['notmpcopyup'] : [];

  function fieldsOf(mount: Mount): string[] {
    const { kind } = mount;
    if (kind === 'hiddenFile') return ['type=bind', 'source=/dev/null', 'ro=true'];
    if (kind === 'hiddenFolder') return ['type=bind', `source=${emptyFolder}`, 'ro=true'];
    if (kind !== 'read' && kind !== 'write') return ['type=tmpfs', 'tmpfs-mode=1777', ...unfilled];
    return ['type=bind', `source=${settledSource(mount)}`, ...(kind === 'read' ? ['ro=true', ...shallow] : [])];
  }

  return [
    ...temporary.map((folder) => `--tmpfs=${folder}:rw,exec,nosuid,nodev,mode=1777`),
    ...kept.map((mount) => `--mount=${[...fieldsOf(mount), `target=${targetOf(mount)}`].map(csvField).join(',')}`),
  ];
}

function targetOf({ path }: Mount): string {
  if (path === '/') throw new SandboxError('a container cannot show "/", where its image lies; name folders below it');
  return path;
}

/** The runtime follows a source on the machine, so a link put there would show any file. */
function settledSource({ source, isUnsettled }: Mount): string {
  if (!isUnsettled) return source;
  throw new ApiError(
    409,
    'invalid_state',
    `${source} must be protected, but a running command could still replace it`,
    {
      hint: "Nothing ran. Stop this workspace's running jobs, or wait for them, and send it again.",
    },
  );
}

/** Both runtimes read `--mount` as one row of CSV. */
function csvField(text: string): string {
  if (!LOST_CHARACTERS.test(text)) return `"${text.replaceAll('"', '""')}"`;
  const path = JSON.stringify(text.slice(text.indexOf('=') + 1));
  throw new SandboxError(`a container cannot mount ${path}, because of the white space in it; rename it`);
}
