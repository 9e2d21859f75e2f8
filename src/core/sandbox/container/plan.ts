import { createHash } from 'node:crypto';
import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { realPath } from '../../paths/route.ts';
import type { LaunchSpec } from '../../process/launcher.ts';
import type { Confinement, ConfinerParts } from '../confiner.ts';
import { layOut } from '../mounts/layout.ts';
import { initOptions, isolationOptions, limitOptions, userOf } from './bounds.ts';
import type { Image } from './image.ts';
import { containersFolder } from './leftovers.ts';
import { mountOptions } from './mount-options.ts';
import { EMPTY_FOLDER, keeperLaunch, type Order, type SharedLoopback } from './order.ts';
import type { Runtime } from './runtime.ts';
import type { ContainerSetting } from './settings.ts';
import { readVariablesFile, variableLines, withoutClientProxies } from './variables.ts';

/** What a container is made from. */
export interface Makings {
  setting: ContainerSetting;
  runtime: Runtime;
  image: Image;
}

/** The launch of a keeper, which alone creates anything. */
export function planContainer(
  parts: ConfinerParts,
  { setting, runtime, image }: Makings,
  spec: LaunchSpec,
  confinement: Confinement,
): LaunchSpec {
  const { network, limits, untrusted, workspace, marks } = confinement;
  const { client } = runtime;
  const folder = containersFolder(parts.paths);
  const isTerminal = spec.terminal !== undefined;
  const user = userOf(runtime, setting);
  // On the machine, the folder above it keeps everyone else out.
  if (workspace && !user.isServersOwn) chmodSync(workspace.privateHome, 0o777);

  const fromFile = setting.envFile ? readVariablesFile(parts, setting.envFile, untrusted) : {};
  // A container has only the real paths of the folders that it is shown.
  const cwd = realPath(spec.cwd);
  const named = { ...fromFile, ...spec.env, PWD: cwd };
  const common = [
    ...isolationOptions(runtime),
    `--user=${user.ids}`,
    `--label=agent-exec.folder=${parts.paths.folder}`,
  ];
  const creation = [
    ...common,
    ...initOptions(runtime),
    ...limitOptions(runtime, limits),
    ...mountOptions(runtime, layOut(confinement, spec.cwd).mounts(), join(folder, EMPTY_FOLDER)),
    ...withoutClientProxies(runtime, named),
    ...(isTerminal ? ['--tty'] : []),
    `--workdir=${cwd}`,
    ...['--', image.id, spec.file, ...spec.argv.slice(1)],
  ];

  function sharedLoopback(id: string): SharedLoopback {
    const digest = createHash('sha256').update(JSON.stringify([id, client.file, user]));
    const variables = client.isPodman ? variableLines(runtime, image, {}, false) : [];
    const path = variables.filter((line) => line.startsWith('PATH=')).map((line) => `--env=${line}`);
    return {
      socket: join(folder, `${digest.digest('hex').slice(0, 16)}.sock`),
      creation: [...common, ...path, '--workdir=/', '--', image.id, 'cat'],
    };
  }

  const ownNetwork = network ? 'host' : 'none';
  const order: Order = {
    client,
    folder,
    serverPid: process.pid,
    imageName: setting.image,
    program: spec.file.slice(0, 200),
    isTerminal,
    limits,
    userNamespace: user.namespace,
    marks,
    network: typeof network === 'object' ? sharedLoopback(network.id) : ownNetwork,
  };
  return { ...spec, ...keeperLaunch(order, creation, variableLines(runtime, image, named, isTerminal)) };
}
