// A base for the Dockerfile that needs no registry: this machine's Debian packages, Node.js, npm and npm's cache.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { ROOT } from '../support/machine.ts';
import { findTool } from '../support/tools.ts';

/** A build has no network here, so what the Dockerfile asks of apt is installed already. */
const PACKAGES = ['apt', 'libstdc++6', 'bubblewrap', 'nats-server', 'tini'];
const UNNEEDED = /^\/usr\/share\/(doc|man|info|locale)\/|\/gconv\/|^\/etc\/apt\/.*\/./;

const output = (file, ...args) => execFileSync(file, args, { encoding: 'utf8', maxBuffer: 2 ** 26 }).trim();

/** Debian's essential packages and ours, with all that they depend on. */
function neededPackages() {
  const format = ['Package', 'db:Status-Status', 'Essential', 'Provides', 'Pre-Depends', 'Depends'];
  const rows = output('dpkg-query', '-W', '-f', `${format.map((field) => `$\{${field}}`).join('\t')}\n`)
    .split('\n')
    .map((line) => line.split('\t'))
    .filter(([, state]) => state === 'installed');
  const nameOf = (text) => text.trim().split(/[ :]/)[0];
  const find = (name) =>
    rows.find((row) => row[0] === name) ?? rows.find((row) => row[3]?.split(',').map(nameOf).includes(name));
  const needed = new Set([...rows.filter((row) => row[2] === 'yes'), ...PACKAGES.map(find)]);
  for (const row of needed) {
    for (const choices of row.slice(4).join(',').split(',').filter(Boolean)) {
      needed.add(choices.split('|').map(nameOf).map(find).find(Boolean));
    }
  }
  return [...needed].map(([name]) => name);
}

/** Copies what npm's cache has of the lock file's packages. npm checks each against the lock file as always. */
function lendCache(npmFolder, to) {
  const from = join(output('npm', 'config', 'get', 'cache'), '_cacache');
  const { packages } = JSON.parse(readFileSync(join(ROOT, 'package-lock.json'), 'utf8'));
  const endings = Object.entries(packages).flatMap(([path, { name = path.split('node_modules/').at(-1), version }]) => [
    `/${name.replace('/', '%2f')}`,
    `/${name}/-/${basename(name)}-${version}.tgz`,
  ]);
  const index = join(from, 'index-v5');
  cpSync(index, join(to, 'index-v5'), { recursive: true });
  const contentPath = createRequire(`${npmFolder}/`)('cacache/lib/content/path');
  // One address may have several entries, and the cache's own listing gives only the last.
  for (const line of output('grep', '-rh', 'request-cache', index).split('\n')) {
    const { key, integrity } = JSON.parse(line.split('\t')[1]);
    if (!integrity || !endings.some((ending) => key.endsWith(ending))) continue;
    if (existsSync(contentPath(from, integrity))) cpSync(contentPath(from, integrity), contentPath(to, integrity));
  }
}

/** Gives a tar file in `folder`, for `docker import`. */
export function packBase(folder) {
  const own = join(folder, 'base');
  const write = (path, text) => {
    mkdirSync(dirname(join(own, path)), { recursive: true });
    writeFileSync(join(own, path), text);
  };
  const packages = neededPackages();
  const npmFolder = dirname(dirname(realpathSync(findTool('npm'))));
  write('var/lib/dpkg/status', `${output('dpkg-query', '--status', ...packages)}\n`);
  write('etc/passwd', 'root:x:0:0::/root:/bin/sh\nnode:x:1000:1000::/home/node:/bin/sh\n');
  write('etc/group', 'root:x:0:\nnode:x:1000:\n');
  write('root/.npmrc', `offline=true\naudit=false\nregistry=${output('npm', 'config', 'get', 'registry')}\n`);
  lendCache(npmFolder, join(own, 'root/.npm/_cacache'));
  mkdirSync(join(own, 'usr/local/bin'), { recursive: true });
  cpSync(process.execPath, join(own, 'usr/local/bin/node'));
  symlinkSync(join(npmFolder, 'bin/npm-cli.js'), join(own, 'usr/local/bin/npm'));
  mkdirSync(join(own, 'home/node'), { recursive: true });
  output('chown', '1000:1000', join(own, 'home/node'));

  const files = output('dpkg-query', '--listfiles', ...packages)
    .split('\n')
    .filter((path) => path.startsWith('/') && path !== '/.' && existsSync(path))
    // Packages name /bin and /lib, which are links into /usr.
    .map((path) => join(realpathSync(dirname(path)), basename(path)))
    .filter((path) => !UNNEEDED.test(path));
  // Docker refuses a path that comes twice.
  const others = [...new Set(files)].filter((path) => !existsSync(join(own, path)));
  const [list, tar] = [join(folder, 'base.list'), join(folder, 'base.tar')];
  writeFileSync(list, others.map((path) => `.${path}\n`).join(''));
  output('tar', '-cf', tar, '-C', own, '.', '-C', '/', '--no-recursion', '-T', list, '--recursion', `.${npmFolder}`);
  return tar;
}
