import { OperatorError } from '../../base/errors/operator-error.ts';
import { claimHeaders } from '../../doors/control/claim-headers.ts';
import { Bridge } from '../../doors/mcp/bridge/bridge.ts';
import { localTarget, remoteTarget } from '../../doors/mcp/bridge/target.ts';
import type { CliContext } from '../context.ts';
import type { OptionsOf } from '../spec-types.ts';
import type { MCP } from './commands.ts';

export async function run(
  { shell, terminal, cli }: CliContext,
  { url, pin }: OptionsOf<typeof MCP>,
): Promise<undefined> {
  if (pin !== undefined && url === undefined) throw new OperatorError('--pin is for another server. Add --url.');
  const findTarget = url === undefined ? localTarget(shell, cli) : remoteTarget(shell, url, pin);
  if (process.stdin.isTTY)
    terminal.note('This is for an MCP client to launch. It now waits for JSON-RPC; Ctrl-D ends it.');
  const bridge = new Bridge(findTarget, (message) => terminal.print(JSON.stringify(message)), claimHeaders(shell));
  await bridge.relay(process.stdin);
}
