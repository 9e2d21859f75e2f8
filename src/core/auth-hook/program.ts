// The hook runs outside every sandbox and decides for all callers, so none of it may lie where a caller can write.

import { closeSync, openSync, readSync } from 'node:fs';
import { delimiter, isAbsolute } from 'node:path';
import { expandHome } from '../../base/config/paths.ts';
import { type Host, searchPath } from '../gate/host.ts';
import { isWithin, realPath, routeOf } from '../paths/route.ts';
import { joinPath } from '../policy/file-facts.ts';
import { buildEnvironment, secretValues } from '../process/environment.ts';
import type { LaunchSpec } from '../process/launcher.ts';
import { resolveProgram } from '../process/resolve-program.ts';
import type { AuthHookSetting } from './settings.ts';

const LONGEST_FIRST_LINE = 256;

interface Surroundings {
  host: Host;
  configFolder: string;
  exposedFolders: readonly string[];
  holdsKey(value: string): boolean;
}

/** It throws, in words for the operator, if the hook cannot be found or trusted. */
export function launchOfHook({ args, env = {} }: AuthHookSetting, surroundings: Surroundings): LaunchSpec {
  const { host, configFolder: cwd, holdsKey } = surroundings;
  const exposureOf = exposureTest(surroundings);
  const argv = args.map((word) => expandHome(word, host.home));
  const [name = '', ...rest] = argv;
  // The programs that the hook itself runs are looked for there too.
  const path = searchPath(host, [env])
    .split(delimiter)
    .filter((folder) => isAbsolute(folder) && !exposureOf(folder))
    .join(delimiter);
  const file = resolveProgram(name, { path, cwd });
  if (!file)
    throw new Error(`${name} was not found, or is not executable. Folders that callers can write are not searched`);

  // Any argument may be a script, also as the value in `--require=file`.
  const words = [file, ...interpreterOf(file), ...rest].flatMap((word) => [word, word.replace(/^-[^=]*=/, '')]);
  for (const word of words) {
    const folder = exposureOf(joinPath(cwd, word));
    if (folder) throw new Error(`a caller could replace ${word}, by writing in ${folder}`);
  }
  const variables = { ...buildEnvironment(host.variables, [env], holdsKey, cwd), PATH: path };
  return { file, argv, cwd, env: variables, pipeStdin: true, secrets: secretValues(variables, [env]) };
}

/** The test returns the writable folder that a path lies in or leads through. */
function exposureTest({ configFolder, exposedFolders }: Surroundings): (path: string) => string | undefined {
  const config = realPath(configFolder);
  // The config folder is hidden in any that holds it. A workspace's own home lies inside it, and is not.
  const exposes = (folder: string, step: string): boolean =>
    isWithin(step, folder) && !(isWithin(step, config) && isWithin(config, folder));
  return (path) => {
    const { real, links } = routeOf(path);
    const steps = [real, ...links.map((link) => link.path)];
    return exposedFolders.find((folder) => steps.some((step) => exposes(folder, step)));
  };
}

/** The words of a script's `#!` line. */
function interpreterOf(file: string): string[] {
  const start = Buffer.alloc(LONGEST_FIRST_LINE);
  const descriptor = openSync(file, 'r');
  try {
    const text = start.toString('utf8', 0, readSync(descriptor, start));
    return /^#!(.*)/.exec(text)?.[1]?.match(/\S+/g) ?? [];
  } finally {
    closeSync(descriptor);
  }
}
