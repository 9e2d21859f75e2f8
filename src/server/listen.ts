import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { codeOf, messageOf } from '../base/errors/causes.ts';
import { OperatorError } from '../base/errors/operator-error.ts';

/** Resolves to the port that was bound. */
export async function listenOnPort(server: Server, host: string, port: number, cli: string): Promise<number> {
  try {
    await once(server.listen({ host, port }), 'listening');
    return (server.address() as AddressInfo).port;
  } catch (error) {
    const explanations: Record<string, string> = {
      EADDRINUSE: `Port ${port} on ${host} is in use. Choose another: ${cli} start --port ${(port % 65535) + 1}`,
      EACCES: `This user may not listen on port ${port}. Choose one above 1023: ${cli} start --port 3333`,
    };
    const otherwise = `Cannot listen on ${host} (${messageOf(error)}). Give --host an address of this machine.`;
    throw new OperatorError(explanations[codeOf(error) ?? ''] ?? otherwise);
  }
}
