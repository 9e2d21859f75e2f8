// The rival: `parallel-ssh` to a private sshd on loopback, with keys that last as long as the benchmark.
import { execFile, execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { accepts, ECHO, findTool, freePort, keepRunning, MINIMAL_ENV, scratchFolder, until } from './harness.js';

export const SSH_TOOLS = ['parallel-ssh', 'ssh', 'sshd', 'ssh-keygen'];

function writeConfigs(folder, port) {
  const { username } = userInfo();
  const write = (name, ...lines) => writeFileSync(join(folder, name), `${lines.join('\n')}\n`);
  for (const key of ['host', 'user']) execFileSync('ssh-keygen', ['-qt', 'ed25519', '-N', '', '-f', join(folder, key)]);
  write('known', `[127.0.0.1]:${port} ${readFileSync(join(folder, 'host.pub'), 'utf8')}`);
  write(
    'sshd_config',
    `ListenAddress 127.0.0.1:${port}\nHostKey ${folder}/host\nAuthorizedKeysFile ${folder}/user.pub\nPidFile none`,
    `StrictModes no\nAuthenticationMethods publickey\nAllowUsers ${username}\nDisableForwarding yes\nMaxStartups 100`,
    // No login script is charged to ssh. Bash reads its own under sshd, unless it takes itself for a nested shell.
    `UsePAM no\nPermitUserRC no\nSetEnv HOME=${folder} SHLVL=1`,
  );
  write(
    'ssh_config',
    `HostName 127.0.0.1\nPort ${port}\nUser ${username}\nBatchMode yes`,
    `IdentityFile ${folder}/user\nIdentitiesOnly yes\nUserKnownHostsFile ${folder}/known`,
  );
}

/** Each of the three ways runs ECHO in `count` sessions at once, and checks what they print. */
export async function startSsh(count) {
  const folder = scratchFolder();
  const port = await freePort();
  writeConfigs(folder, port);
  // Root's sshd needs this empty folder, which is otherwise made when the system's own sshd starts.
  if (userInfo().uid === 0) mkdirSync('/run/sshd', { recursive: true, mode: 0o755 });
  const sshd = keepRunning(findTool('sshd'), ['-D', '-e', '-f', join(folder, 'sshd_config')]);
  await until('sshd listens', () => accepts(port));

  const names = Array.from({ length: count }, (_, index) => `web-${index + 1}`);
  const config = ['-F', join(folder, 'ssh_config')];
  const masters = names.map((name) => keepRunning(findTool('ssh'), [...config, '-MN', '-S', join(folder, name), name]));
  await until('the SSH connections are open', () => names.every((name) => existsSync(join(folder, name))));

  async function run(...options) {
    const args = ['-i', '-p', String(count), '-H', names.join(' '), '-x', config.join(' ')];
    args.push(...options.flatMap((option) => ['-O', option]), ...ECHO);
    const { stdout } = await promisify(execFile)(findTool('parallel-ssh'), args, { env: MINIMAL_ENV });
    if (stdout.match(/\[SUCCESS\] web-\d+\nhi\n/g)?.length !== count) throw new Error(stdout);
  }
  return {
    fresh: () => run(),
    freshByCurve: () => run('KexAlgorithms=curve25519-sha256'),
    // Without its master, ssh would quietly connect anew. The proxy makes that fail.
    keptOpen: () => run(`ControlPath=${folder}/%n`, 'ProxyCommand=false'),
    stop: () => Promise.all([...masters, sshd].map(({ stop }) => stop())),
  };
}
