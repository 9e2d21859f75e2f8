// Which container runtime there is, and what it can do.

import { delimiter, isAbsolute, join } from 'node:path';
import * as z from 'zod';
import { parseObject } from '../../../base/config/json-object.ts';
import { isWithin, movableLink, routeOf } from '../../paths/route.ts';
import { type ConfinerParts, SandboxError } from '../confiner.ts';
import { findTrustedProgram } from '../trusted-program.ts';
import { ask, type Client } from './client.ts';
import type { ContainerSetting } from './settings.ts';

/** By these a client finds its daemon, its storage and its settings. It gets no others, so it passes no proxy on. */
const CLIENT_VARIABLES =
  /^(?:HOME|USER|LOGNAME|TMPDIR|DBUS_SESSION_BUS_ADDRESS|(?:XDG|DOCKER|PODMAN|CONTAINERS?|STORAGE)_.+)$/;
const HELPER_FOLDERS = ['/usr/bin', '/bin', '/usr/sbin', '/sbin'];
const OLDEST_MAJOR = { podman: 4, docker: 20 };

export interface Runtime {
  client: Client;
  major: number;
  /** Its root is the server's user. */
  isRootless: boolean;
  /** The limits that it really applies. It takes the others with no more than a warning. */
  bounds: { memory: boolean; processes: boolean };
  /** For a Podman that may have been installed without one. */
  init?: string | undefined;
  /** A Podman that starts containers as our own descendants. */
  isLocalPodman?: boolean;
}

const podmanInfo = z.object({
  host: z.object({
    cgroupVersion: z.string(),
    cgroupControllers: z.array(z.string()).nullish(),
    serviceIsRemote: z.boolean().optional(),
    security: z.object({ rootless: z.boolean() }),
  }),
  version: z.object({ Version: z.string() }),
});

const dockerInfo = z.object({
  ServerVersion: z.string().min(1),
  SecurityOptions: z.array(z.string()).nullish(),
  CgroupDriver: z.string(),
  MemoryLimit: z.boolean(),
  PidsLimit: z.boolean(),
});

/** The path keeps its name, since one program may stand behind several, as with Snap. */
export function findClient(
  wanted: ContainerSetting['runtime'],
  searchPath: string,
  untrusted: readonly string[],
): string {
  const names = wanted ? [wanted] : ['podman', 'docker'];
  for (const name of names) {
    const folder = searchPath.split(delimiter).find((path) => findTrustedProgram(name, path, untrusted));
    if (folder) return join(folder, name);
  }
  const fix = `install ${wanted ?? 'one of them'}`;
  throw new SandboxError(`there is no ${names.join(' or ')} on the server's PATH outside the "write" folders; ${fix}`);
}

/** A client starts helpers from its PATH, so that holds no folder which a command could fill. */
export function clientEnvironment(
  { variables, searchPath }: ConfinerParts,
  untrusted: readonly string[],
): Client['env'] {
  const isTrusted = (folder: string): boolean => {
    const route = routeOf(folder);
    return !isWithin(route.real, ...untrusted) && !movableLink(route, untrusted);
  };
  const folders = new Set([...searchPath.split(delimiter), ...HELPER_FOLDERS]);
  const env: Record<string, string> = { PATH: [...folders].filter(isAbsolute).filter(isTrusted).join(delimiter) };
  for (const [name, value] of Object.entries(variables)) {
    if (value !== undefined && CLIENT_VARIABLES.test(name)) env[name] = value;
  }
  return env;
}

export async function describeRuntime(
  file: string,
  env: Client['env'],
  untrusted: readonly string[],
): Promise<Runtime> {
  const unknown = { file, env, isPodman: false };
  const client = { ...unknown, isPodman: /^podman/i.test((await ask(unknown, ['--version'])).output) };
  const { output, fault } = await ask(client, ['info', '--format={{json .}}']);
  const info = parseObject(output);
  const runtime = client.isPodman ? ofPodman(client, info, untrusted) : ofDocker(client, info);
  // An old Docker client ends well without a daemon, and tells of it here.
  if (!runtime) throw unreachable(client, fault ?? String(info?.ServerErrors ?? 'its "info" cannot be read'));
  const oldest = OLDEST_MAJOR[client.isPodman ? 'podman' : 'docker'];
  if (runtime.major < oldest) throw new SandboxError(`${file} is too old; install version ${oldest} or a later one`);
  return runtime;
}

export function unreachable({ file, isPodman }: Client, reason: string): SandboxError {
  const fix = isPodman
    ? 'make "podman info" work for the server\'s user, on macOS with: podman machine start'
    : "start Docker, and let the server's user reach it; DOCKER_HOST names another socket";
  return new SandboxError(`${file} does not work (${reason}); ${fix}`);
}

function ofPodman(client: Client, info: unknown, untrusted: readonly string[]): Runtime | undefined {
  const { data } = podmanInfo.safeParse(info);
  if (!data) return undefined;
  const { cgroupVersion, cgroupControllers, serviceIsRemote, security } = data.host;
  const controllers = security.rootless && cgroupVersion === 'v1' ? [] : (cgroupControllers ?? []);
  const find = (name: string): string | undefined => findTrustedProgram(name, client.env.PATH ?? '', untrusted);
  return {
    client,
    major: Number.parseInt(data.version.Version, 10),
    isRootless: security.rootless,
    bounds: { memory: controllers.includes('memory'), processes: controllers.includes('pids') },
    isLocalPodman: !serviceIsRemote,
    init: serviceIsRemote ? undefined : (find('catatonit') ?? find('tini-static')),
  };
}

function ofDocker(client: Client, info: unknown): Runtime | undefined {
  const { data } = dockerInfo.safeParse(info);
  if (!data) return undefined;
  const hasCgroups = data.CgroupDriver !== 'none';
  return {
    client,
    major: Number.parseInt(data.ServerVersion, 10),
    isRootless: (data.SecurityOptions ?? []).includes('name=rootless'),
    bounds: { memory: hasCgroups && data.MemoryLimit, processes: hasCgroups && data.PidsLimit },
  };
}
