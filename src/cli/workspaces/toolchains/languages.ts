// The managers of Python, Ruby and Rust.

import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { HOME_INSIDE } from '../../../core/workspace/workspace.ts';
import { inEachVersion } from './node.ts';
import { type Surroundings, type Toolchain, textOf } from './toolchain.ts';

export function pyenv(folder: string, surroundings: Surroundings): Toolchain | undefined {
  return shimsOf('pyenv', 'pip.conf', folder, surroundings);
}

export function rbenv(folder: string, surroundings: Surroundings): Toolchain | undefined {
  const found = shimsOf('rbenv', 'etc/gemrc', folder, surroundings);
  const gems = `${HOME_INSIDE}/.gem`;
  return found && { ...found, path: [`${gems}/bin`, ...found.path], variables: { ...found.variables, GEM_HOME: gems } };
}

/** Of Cargo's home only `bin` is shown: beside it lie the tokens for registries. The agent gets a home of its own. */
export function rustup(folder: string, { home, variables }: Surroundings): Toolchain | undefined {
  const rustupHome = variables.RUSTUP_HOME || join(home, '.rustup');
  if (!existsSync(join(folder, 'rustup')) || !existsSync(join(rustupHome, 'toolchains'))) return undefined;
  const isCargos = folder === join(variables.CARGO_HOME || join(home, '.cargo'), 'bin');
  return {
    name: 'rustup',
    path: [`${HOME_INSIDE}/.cargo/bin`, folder],
    read: [rustupHome, ...(isCargos ? [folder] : ['rustup', 'cargo', 'rustc'].map((name) => join(folder, name)))],
    variables: { RUSTUP_HOME: rustupHome },
  };
}

/** A virtual environment that uv made is a set of links into its folder of Pythons. */
export function uv(folder: string, { home, variables }: Surroundings): Toolchain | undefined {
  if (!existsSync(join(folder, 'uv'))) return undefined;
  const data = variables.XDG_DATA_HOME || join(home, '.local/share');
  const pythons = variables.UV_PYTHON_INSTALL_DIR || join(data, 'uv/python');
  return {
    name: 'uv',
    path: [folder],
    read: [join(folder, 'uv'), join(folder, 'uvx'), pythons],
    variables: existsSync(pythons) ? { UV_PYTHON_INSTALL_DIR: pythons } : {},
  };
}

/** pyenv is a fork of rbenv, and has its layout. `settingsFile` is where a version keeps a registry's login. */
function shimsOf(
  name: string,
  settingsFile: string,
  folder: string,
  surroundings: Surroundings,
): Toolchain | undefined {
  const root = dirname(folder);
  const variable = `${name.toUpperCase()}_ROOT`;
  const isRoot = root === surroundings.variables[variable] || basename(root).replace(/^\./, '') === name;
  if (basename(folder) !== 'shims' || !isRoot) return undefined;
  // Homebrew keeps the manager's code apart from its versions, and only a shim says where.
  const shim = textOf(join(folder, name === 'pyenv' ? 'python3' : 'ruby'));
  const [, code = root] = new RegExp(`^exec "(/.*${name}[^"]*)/(?:libexec|bin)/${name}" `, 'm').exec(shim) ?? [];
  return {
    name,
    path: [folder],
    read: [...new Set([root, code])],
    hide: [
      // A plugin keeps variables there.
      join(root, 'vars'),
      // These hooks rewrite the shims after each install. They cannot, and `pip install` would then exit 1.
      join(code, `${name}.d/exec`),
      ...inEachVersion(join(root, 'versions'), settingsFile),
    ],
    variables: { [variable]: root },
  };
}
