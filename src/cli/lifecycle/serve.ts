import { availableParallelism } from 'node:os';
import { loadSettingsContext } from '../../base/config/context.ts';
import type { Environment } from '../../base/config/paths.ts';
import { type AddressFlags, readServerOptions } from '../../base/config/server-options.ts';
import { stackOf } from '../../base/errors/causes.ts';
import type { ServerStatus } from '../../doors/control/status.ts';
import { startServer } from '../../server/start-server.ts';

interface ServeOrder {
  shell: Environment;
  flags: AddressFlags;
  startFolder: string;
  echo?: (line: string) => void;
}

/** Makes this process the server, and ends the process once a signal has stopped it. */
export async function serveUntilSignal(order: ServeOrder, onReady: (status: ServerStatus) => void): Promise<never> {
  const { shell, flags, startFolder, echo } = order;
  const signalled = new Promise((resolve) => {
    for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.on(signal, resolve);
  });
  // Node would open its debugger on this one, which any allowed `kill` could send.
  process.on('SIGUSR1', () => {});
  delete process.env.API_KEY;
  delete process.env.AGENT_EXEC_API_KEY;
  // Under load, commands are launched from Node's four worker threads. On two cores, two give 7% more throughput in the
  // benchmark. Fewer would let a slow name look-up hold up every launch.
  if (availableParallelism() <= 2) process.env.UV_THREADPOOL_SIZE ??= '2';

  const context = loadSettingsContext(shell);
  const options = readServerOptions(context, flags);
  // Sandboxes hide the file that this variable names, and so must they one from --tls-key.
  if (typeof options.tls === 'object')
    context.variables = { ...context.variables, AGENT_EXEC_TLS_KEY: options.tls.keyFile };
  const server = await startServer({ context, options, startFolder, echo });
  process.on('uncaughtException', (error) => server.logger.error(`Uncaught: ${stackOf(error)}`));
  // A log line to a closed terminal would otherwise be an uncaught error, which would be logged in turn.
  process.stderr.on('error', () => {});
  onReady(server.status());
  await signalled;
  await server.stop().catch((error) => server.logger.error(`Stopping failed: ${stackOf(error)}`));
  process.exit(0);
}
