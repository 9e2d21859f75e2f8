import { codeOf, messageOf, stackOf } from '../base/errors/causes.ts';
import { OperatorError } from '../base/errors/operator-error.ts';
import { visible } from '../base/log/visible.ts';
import { ServerStuckError } from '../doors/control/client.ts';

const ELSEWHERE = 'or set AGENT_EXEC_CONFIG_DIR to a folder of your own';
const SYSTEM_FAULTS: Readonly<Record<string, string>> = {
  EACCES: `permission denied. Mend its owner or mode, ${ELSEWHERE}.`,
  EPERM: `not permitted. Mend its owner or mode, ${ELSEWHERE}.`,
  EROFS: `the file system is read-only. Make it writable, ${ELSEWHERE}.`,
  ENOTDIR: `a file stands where a folder should be. Move it away, ${ELSEWHERE}.`,
  EEXIST: `a file stands in the way. Move it away, ${ELSEWHERE}.`,
  ENOENT: `no such file or folder. Create it, ${ELSEWHERE}.`,
  ENOSPC: 'the disk is full. Free some space, and try again.',
  EDQUOT: 'the disk quota is used up. Free some space, and try again.',
};

/** One line with the cause and the next step. Only a fault of our own keeps its stack. */
export function explainFailure(error: unknown, cli: string): string {
  if (error instanceof ServerStuckError) return `${error.message} To end it: ${cli} stop --force`;
  if (error instanceof OperatorError) return visible(error.message);
  const code = codeOf(error);
  if (!code) return stackOf(error);
  const { dest, path, address } = error as { dest?: string; path?: string; address?: string };
  const file = (dest ?? path ?? address)?.replace(/\.lock$|\.\d+\.tmp$/, '') ?? 'the config folder';
  return visible(SYSTEM_FAULTS[code] ? `Cannot use ${file}: ${SYSTEM_FAULTS[code]}` : messageOf(error));
}
