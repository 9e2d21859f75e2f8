// The ways in which Node.js gets into a home.

import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { realPath } from '../../../core/paths/route.ts';
import { HOME_INSIDE } from '../../../core/workspace/workspace.ts';
import { type Toolchain, textOf } from './toolchain.ts';

/** `npm install --global` goes to the private home. */
export const NPM_VARIABLES = { npm_config_prefix: `${HOME_INSIDE}/.local` };

export function nvm(folder: string): Toolchain | undefined {
  const [, versions] = /^(.*\/versions\/node)\/v[^/]+\/bin$/.exec(folder) ?? [];
  return versions ? nodeVersions('nvm', versions, folder) : undefined;
}

/** Its folder on PATH is a link that lasts only as long as the shell. */
export function fnm(folder: string): Toolchain | undefined {
  const real = realPath(folder);
  const [, versions] = /^(.*\/node-versions)\/[^/]+\/installation\/bin$/.exec(real) ?? [];
  return versions ? nodeVersions('fnm', versions, real, 'installation') : undefined;
}

/** Its shims write to its own folder, so the default Node.js is used without them. */
export function volta(folder: string): Toolchain | undefined {
  const tools = join(dirname(folder), 'tools');
  const [, version] = /"runtime"\s*:\s*"(\d[\w.-]*)"/.exec(textOf(join(tools, 'user/platform.json'))) ?? [];
  const versions = join(tools, 'image/node');
  const bin = join(versions, version ?? '', 'bin');
  return version && existsSync(bin) ? nodeVersions('volta', versions, bin) : undefined;
}

/** An unpacked release, such as ~/node-v20.19.0-linux-x64. A prefix such as ~/.local holds much else. */
export function unpackedNode(folder: string): Toolchain | undefined {
  const prefix = dirname(folder);
  if (!/^\.?node/.test(basename(prefix)) || !existsSync(join(prefix, 'include/node'))) return undefined;
  return { name: 'node', path: [folder], read: [prefix], hide: [join(prefix, 'etc/npmrc')], variables: NPM_VARIABLES };
}

/** That file of each version in a folder. */
export function inEachVersion(versions: string, file: string): string[] {
  return (existsSync(versions) ? readdirSync(versions) : []).map((version) => join(versions, version, file));
}

function nodeVersions(name: string, versions: string, bin: string, prefix = ''): Toolchain {
  // A registry's token may be in npm's global settings.
  const hide = inEachVersion(versions, join(prefix, 'etc/npmrc'));
  return { name, path: [bin], read: [versions], hide, variables: NPM_VARIABLES };
}
