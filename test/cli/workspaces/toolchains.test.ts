import { chmodSync, mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { put } from '../../core/sandbox/support.ts';
import { ProjectMachine } from './support.ts';

/** Stand-ins, by their place in the home. Each prints what the real one would need to find its way. */
const PROGRAMS = {
  '.nvm/versions/node/v20.1.0/bin/node': 'echo nvm $npm_config_prefix',
  '.local/share/fnm/node-versions/v22.1.0/installation/bin/from-fnm': 'echo fnm',
  '.volta/bin/from-volta': 'exit 126',
  '.volta/tools/image/node/18.1.0/bin/from-volta': 'echo volta',
  'node-v20-linux-x64/bin/from-node': 'echo node',
  '.pyenv/shims/python3': 'exec "$PYENV_ROOT/libexec/pyenv" exec python3',
  '.pyenv/libexec/pyenv': 'ls "$PYENV_ROOT"/pyenv.d/exec/*.bash 2>/dev/null || exec "$PYENV_ROOT/versions/3.12/bin/$2"',
  '.pyenv/versions/3.12/bin/python3': 'echo pyenv',
  '.rbenv/shims/ruby': 'test -d "$RBENV_ROOT/shims" && echo rbenv $GEM_HOME',
  '.cargo/bin/rustup': 'echo rustup $(ls "$RUSTUP_HOME/toolchains") $CARGO_HOME',
  '.local/bin/uv': 'echo uv $(ls "$UV_PYTHON_INSTALL_DIR")',
  '.asdf/shims/elixir': 'exec asdf',
  '.local/bin/asdf': 'test -d "$ASDF_DATA_DIR/shims" && echo asdf $ASDF_ELIXIR_VERSION $ASDF_ERLANG_VERSION',
  '.local/bin/mise': 'echo mise $(ls "$MISE_DATA_DIR/installs") $MISE_ZIG_VERSION',
  '.local/share/mise/installs/zig/0.13/bin/from-mise': 'echo activated',
};
const FILES = {
  '.volta/tools/user/platform.json': '{ "node": { "runtime": "18.1.0", "npm": null } }',
  'node-v20-linux-x64/include/node/node.h': '',
  '.pyenv/pyenv.d/exec/pip-rehash.bash': '',
  '.rustup/toolchains/stable/file': '',
  '.local/share/uv/python/cpython-3.13/file': '',
  '.tool-versions': 'elixir 1.17 # mine\nerlang 27\n',
  'shop/.tool-versions': 'erlang 26\n',
};
const SECRETS = [
  ...['.nvm/versions/node/v20.1.0/etc/npmrc', '.npmrc', '.pyenv/versions/3.12/pip.conf', '.rbenv/vars'],
  ...['.cargo/credentials.toml', '.local/share/uv/credentials/credentials.toml', '.local/bin/my-script'],
];
const ON_PATH = [
  ...[
    '.nvm/versions/node/v20.1.0/bin',
    'fnm_multishells/1/bin',
    '.volta/bin',
    'node-v20-linux-x64/bin',
    '.pyenv/shims',
  ],
  ...['.rbenv/shims', '.cargo/bin', '.asdf/shims', '.local/share/mise/shims', '.local/bin'],
  ...['.local/share/mise/installs/zig/0.13/bin', 'shop/node-planted/bin'],
];

test("the shell's toolchains work without their credentials, also on a server whose PATH lacks them", async (context) => {
  const machine = await new ProjectMachine(context).setUp().start();
  const at = (path) => join(machine.home, path);
  for (const [path, script] of Object.entries(PROGRAMS)) {
    put(at(path), `#!/bin/sh\n${script}\n`);
    chmodSync(at(path), 0o755);
  }
  for (const [path, text] of Object.entries(FILES)) put(at(path), text);
  for (const path of SECRETS) put(at(path), 'hush');
  put(at('.config/mise/config.toml'), '[env]\nTOKEN = "hush"\n\n[tools]\nzig = "0.13"\n');
  for (const path of ['fnm_multishells', '.local/share/mise/shims', 'shop/node-planted/include/node']) {
    mkdirSync(at(path), { recursive: true });
  }
  symlinkSync(at('.local/share/fnm/node-versions/v22.1.0/installation'), at('fnm_multishells/1'));
  symlinkSync(at('.local/bin/mise'), at('.local/share/mise/shims/zig'));
  symlinkSync(at('.nvm/versions/node/v20.1.0/bin'), at('shop/node-planted/bin'));
  const shell = { env: { PATH: [...ON_PATH.map(at), machine.env.PATH].join(':') } };

  await machine.cliWith(shell, 'workspace', 'add', '~/shop', '--no-toolchains');
  expect(machine.workspaces()).toEqual({ shop: { path: '~/shop' } });
  const { stdout, stderr } = await machine.cliWith(shell, 'share', '--workspace', 'shop', '--toolchains');
  expect(stderr).toMatch(/Toolchains: +nvm, fnm, volta, node, pyenv, rbenv, rustup, asdf, mise, uv; read-only/);
  expect(machine.workspaces().shop.read.join()).not.toContain('planted');
  const [key] = /aek_\w+/.exec(stdout);
  const programs = 'node from-fnm from-volta from-node python3 ruby rustup uv elixir zig from-mise';
  expect((await machine.shAs(key, programs.replaceAll(' ', '; '))).output.trim().split('\n')).toEqual([
    ...['nvm /agent-home/.local', 'fnm', 'volta', 'node', 'pyenv', 'rbenv /agent-home/.gem', 'rustup stable'],
    ...['uv cpython-3.13', 'asdf 1.17', 'mise zig 0.13', 'activated'],
  ]);
  expect((await machine.exec(['python3'], { key })).body.output).toBe('pyenv\n');
  const secrets = [...SECRETS, '.config/mise/config.toml'].map(at).join(' ');
  expect((await machine.shAs(key, `cat ${secrets}; env`)).output).not.toContain('hush');
  expect((await machine.shAs(key, `touch ${at('.pyenv/shims/new')}`)).exitCode).toBe(1);
});
