import type { Environment } from '../../base/config/paths.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { CHAIN_HEADER, CHAIN_VARIABLE } from '../../core/gate/chain.ts';

const VARIABLES = {
  'X-Auth-User': 'AGENT_EXEC_AUTH_USER',
  'X-Auth-Token': 'AGENT_EXEC_AUTH_TOKEN',
  [CHAIN_HEADER]: CHAIN_VARIABLE,
};

/** What our own clients send for a server's auth hook, and from within a task that an event started. */
export function claimHeaders(shell: Environment): Record<string, string> {
  const headers: Record<string, string> = {};
  for (const [header, variable] of Object.entries(VARIABLES)) {
    const value = shell[variable]?.trim();
    if (!value) continue;
    if (/\p{Cc}/u.test(value))
      throw new OperatorError(`${variable} holds a control character. Set it to one plain line.`);
    // Node writes a header as Latin-1, and the server reads it as UTF-8.
    headers[header] = Buffer.from(value).toString('latin1');
  }
  return headers;
}
