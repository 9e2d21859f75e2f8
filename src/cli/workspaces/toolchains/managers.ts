// The managers that hold tools of any language.

import { basename, dirname, join } from 'node:path';
import { isWithin } from '../../../core/paths/route.ts';
import { inEachVersion, NPM_VARIABLES } from './node.ts';
import { loneProgram, type Surroundings, type Toolchain, textOf } from './toolchain.ts';

const TOOL_VERSIONS_LINE = /^([\w-]+)[ \t]+([^#\r\n]*[^#\s])/gm;
const TOML_LINE = /^[ \t]*"?([\w-]+)"?[ \t]*=[^"'\n]*["']([^"'\n]+)["']/gm;

export function asdf(folder: string, surroundings: Surroundings): Toolchain | undefined {
  const { home, variables, project } = surroundings;
  const data = variables.ASDF_DATA_DIR || join(home, '.asdf');
  if (folder !== join(data, 'shims')) return undefined;
  const program = loneProgram('asdf', surroundings);
  // Up to 0.15 it is a folder of scripts, which is most often the folder of its data too.
  const code = variables.ASDF_DIR ? [variables.ASDF_DIR] : [];
  const [usual = [], own = []] = [home, project].map((place) => toolVersions(join(place, '.tool-versions')));
  return {
    name: 'asdf',
    path: [folder, ...program.path],
    read: [data, ...code, ...program.read],
    hide: loginsOfInstalls(join(data, 'installs')),
    variables: { ASDF_DATA_DIR: data, ...versionVariables('ASDF', usual, own), ...NPM_VARIABLES },
  };
}

/** `mise activate` puts each tool's own folder on PATH; otherwise there are its shims. */
export function mise(folder: string, surroundings: Surroundings): Toolchain | undefined {
  const { home, variables, project } = surroundings;
  const data = variables.MISE_DATA_DIR || join(variables.XDG_DATA_HOME || join(home, '.local/share'), 'mise');
  const installs = join(data, 'installs');
  const tools = { name: 'mise', path: [folder], read: [installs], hide: loginsOfInstalls(installs) };
  if (isWithin(folder, installs)) return { ...tools, variables: NPM_VARIABLES };
  if (dirname(folder) !== data || basename(folder) !== 'shims') return undefined;
  // The global settings stay out of sight, since their [env] may hold secrets.
  const config = variables.MISE_CONFIG_DIR || join(variables.XDG_CONFIG_HOME || join(home, '.config'), 'mise');
  const usual = tomlTools(variables.MISE_GLOBAL_CONFIG_FILE || join(config, 'config.toml'));
  const own = ['mise.toml', '.mise.toml'].flatMap((name) => tomlTools(join(project, name)));
  const versions = versionVariables('MISE', usual, [...own, ...toolVersions(join(project, '.tool-versions'))]);
  const program = loneProgram('mise', surroundings);
  return {
    ...tools,
    path: [folder, ...program.path],
    read: [installs, folder, join(data, 'plugins'), ...program.read],
    variables: { MISE_DATA_DIR: data, MISE_TRUSTED_CONFIG_PATHS: project, ...versions, ...NPM_VARIABLES },
  };
}

type Version = [tool: string, version: string];

/** The home's choices are not there inside, so variables stand in. One would beat the project's choice, too. */
function versionVariables(prefix: string, usual: Version[], own: Version[]): Record<string, string> {
  const left = usual.filter(([tool]) => !own.some(([chosen]) => chosen === tool));
  return Object.fromEntries(
    left.map(([tool, version]) => [`${prefix}_${tool.toUpperCase().replaceAll('-', '_')}_VERSION`, version]),
  );
}

function toolVersions(file: string): Version[] {
  return versionsIn(textOf(file), TOOL_VERSIONS_LINE);
}

function tomlTools(file: string): Version[] {
  const table = textOf(file)
    .split(/^(?=\[)/m)
    .find((part) => part.startsWith('[tools]'));
  return versionsIn(table ?? '', TOML_LINE);
}

function versionsIn(text: string, line: RegExp): Version[] {
  return [...text.matchAll(line)].map(([, tool = '', version = '']) => [tool, version]);
}

function loginsOfInstalls(installs: string): string[] {
  const files = { node: 'etc/npmrc', nodejs: 'etc/npmrc', python: 'pip.conf', ruby: 'etc/gemrc' };
  return Object.entries(files).flatMap(([tool, file]) => inEachVersion(join(installs, tool), file));
}
