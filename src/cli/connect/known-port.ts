import { OperatorError } from '../../base/errors/operator-error.ts';
import type { CliContext } from '../context.ts';

/** With port 0 the system chooses one at each start, so a stopped server has no address to give out. */
export function hasKnownPort(url: string): boolean {
  return !/^https?:\/\/[^/]*:0(\/|$)/i.test(url);
}

export function requireKnownPort(url: string, { cli, paths }: CliContext): void {
  if (hasKnownPort(url)) return;
  throw new OperatorError(
    `The server is not running, and with port 0 it has no address until it starts. Run: ${cli} start\n` +
      `For an address that lasts, set another PORT in ${paths.envFile}`,
  );
}
