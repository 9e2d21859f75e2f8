import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { type AddressInfo, createServer, type Server } from 'node:net';
import { loadSettingsContext } from '../../base/config/context.ts';
import { DAY_MS } from '../../base/config/units.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { withLock } from '../../base/files/lock.ts';
import { splitCommandLine } from '../../core/policy/command-line.ts';
import { fetchStatus } from '../../doors/control/client.ts';
import { Authority } from '../../features/fleet/authority/authority.ts';
import { loopbackOf } from '../../features/fleet/broker/config.ts';
import { brokerFiles } from '../../features/fleet/broker/files.ts';
import { findBroker } from '../../features/fleet/broker/find-broker.ts';
import { fleetFolder, type HubFiles, hubFiles } from '../../features/fleet/folders.ts';
import { type HubSetup, writeHubSetup } from '../../features/fleet/hub/setup.ts';
import {
  DEFAULT_PAIRING_PORT,
  isAddress,
  parsePlace,
  placeText,
  whyNotListening,
} from '../../features/fleet/joining/address.ts';
import { openSettings } from '../../server/settings/load.ts';
import type { CliContext } from '../context.ts';
import { refuseOldServer } from '../lifecycle/old-server.ts';
import type { OptionsOf } from '../spec-types.ts';
import type { FLEET_INIT } from './join-commands.ts';
import { readCount, readSpan } from './join-flags.ts';
import { bringLinkUp, setUpIfNew, syncFleet } from './own-server.ts';

type Options = OptionsOf<typeof FLEET_INIT>;

const DEFAULT_PORT = 4222;
const SHORTEST_LIFE_MS = 5000;
const LONGEST_LIFE_MS = 3650 * DAY_MS;
const MAX_SERVERS = 16;
const CLUSTER_PATIENCE_MS = 3000;

export async function run(context: CliContext, options: Options): Promise<undefined> {
  const { terminal, paths, cli } = context;
  const files = hubFiles(paths);
  refuseSecondInit(context, files);
  const setup = await withFreePorts(readSetup(options));
  await refuseOldServer(context, 'a fleet');
  await setUpIfNew(context);
  if (options.start && !setup.cluster) await requireBroker(context);
  const { fingerprint } = await withLock(fleetFolder(paths), async () => {
    refuseSecondInit(context, files);
    const authority = await Authority.create(files, setup.certificateLifeMs);
    writeHubSetup(files, setup);
    return authority;
  });

  const fault = options.start ? await bringLinkUp(context, 'hub', setup.cluster && CLUSTER_PATIENCE_MS) : undefined;
  const isRunning = options.start || (await syncFleet(context)) !== undefined;
  // Servers of the operator's own cannot take the hub before they have the files that it has just written.
  if (fault && !setup.cluster) throw new OperatorError(`This machine is a hub, but no host can connect yet. ${fault}`);
  if (fault) terminal.warn(`No host can connect yet. ${fault}`);
  const { address, port, pairingPort, cluster } = setup;
  terminal.report({ ok: true, address, port, pairingPort, nats: cluster?.urls, fingerprint }, () => [
    `This machine is the hub of a fleet. Hosts connect to ${cluster?.urls.join(', ') ?? placeText(setup)}, and join at port ${pairingPort}.`,
    cluster && `Each of those servers must include ${brokerFiles(files).accounts}`,
    `Next: ${isRunning ? '' : `${cli} start && `}${cli} fleet invite`,
  ]);
}

function refuseSecondInit({ cli }: CliContext, files: HubFiles): void {
  if (!existsSync(files.setup)) return;
  throw new OperatorError(
    `This machine is a hub already, as ${files.setup} says. To add a host: ${cli} fleet invite. For a new authority: ${cli} fleet rotate`,
  );
}

/** A server that runs already has a PATH of its own, and reports for itself. */
async function requireBroker({ shell, paths }: CliContext): Promise<void> {
  if (await fetchStatus(paths)) return;
  const settingsContext = loadSettingsContext(shell);
  await findBroker(settingsContext, openSettings(settingsContext).current);
}

function readSetup(options: Options): HubSetup {
  const { address = '', port = `${DEFAULT_PORT}`, pairingPort = `${DEFAULT_PAIRING_PORT}` } = options;
  if (!isAddress(address) || address === '0.0.0.0' || address === '::') {
    const given = address ? `--address is ${JSON.stringify(address)}. ` : '';
    throw new OperatorError(
      `${given}Give the name or IP address by which hosts reach this machine, with no port: --address hub.example.com`,
    );
  }
  const life = options.certificateLife ?? '90d';
  return {
    version: 1,
    address,
    port: readCount('--port', port, 0, 65_535),
    pairingPort: readCount('--pairing-port', pairingPort, 0, 65_535),
    certificateLifeMs: readSpan('--certificate-life', life, SHORTEST_LIFE_MS, LONGEST_LIFE_MS),
    cluster: readCluster(options),
  };
}

function readCluster({ nats, natsReload, port }: Options): HubSetup['cluster'] {
  if (nats === undefined && natsReload === undefined) return undefined;
  if (nats === undefined || natsReload === undefined)
    throw new OperatorError('Give --nats and --nats-reload together.');
  if (port !== undefined) throw new OperatorError('With --nats, each URL has its own port. Drop --port.');
  const urls = nats.split(',').map((url) => {
    const place = parsePlace(url.trim().replace(/^(nats|tls):\/\//, ''), DEFAULT_PORT);
    if (place) return placeText(place);
    throw new OperatorError(`--nats has ${JSON.stringify(url)}. Write each as nats://host:port, with no user.`);
  });
  if (urls.length > MAX_SERVERS) throw new OperatorError(`--nats takes at most ${MAX_SERVERS} servers.`);
  const reload = splitCommandLine(natsReload);
  if (!reload?.length) throw new OperatorError('--nats-reload must be one command, with its quotes closed.');
  return { urls, reload };
}

/** Both ports are held at once, so that they differ. Port 0 becomes the one that the system picks. */
async function withFreePorts(setup: HubSetup): Promise<HubSetup> {
  const held: Server[] = [];
  const hold = async (flag: string, port: number): Promise<number> => {
    const server = createServer((socket) => socket.destroy());
    try {
      await once(server.listen({ port, host: loopbackOf(setup) }), 'listening');
    } catch (error) {
      throw new OperatorError(`Port ${port} cannot be used: ${whyNotListening(error)}. Choose another with ${flag}.`);
    }
    held.push(server);
    return (server.address() as AddressInfo).port;
  };
  if (setup.port !== 0 && setup.port === setup.pairingPort) {
    throw new OperatorError('--port and --pairing-port must differ.');
  }
  try {
    const port = setup.cluster ? setup.port : await hold('--port', setup.port);
    return { ...setup, port, pairingPort: await hold('--pairing-port', setup.pairingPort) };
  } finally {
    await Promise.all(held.map((server) => once(server.close(), 'close')));
  }
}
