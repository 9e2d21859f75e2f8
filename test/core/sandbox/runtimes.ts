// Podman and Docker for the tests, each with a socket and folders of its own, and an image made from busybox.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  chmodSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, vi } from 'vitest';
import { needTool } from '../../support/tools.ts';

export const IMAGE = 'localhost/box:1';
export const NOBODY = 65534;
const PATH = '/usr/bin:/bin:/usr/sbin:/sbin';
const IMAGE_SETTINGS = ['ENTRYPOINT ["/bin/false"]', 'ENV FROM_IMAGE=1', 'VOLUME /data'];

async function run([file, ...args], env) {
  return (await promisify(execFile)(file, args, { env: { PATH, ...env } })).stdout;
}

function lack(context, what) {
  if (process.env.CI) throw new Error(`this test needs ${what}: .ci/run must provide it`);
  context.skip(`this test needs ${what}`);
}

export function needRoot(context) {
  if (process.getuid() !== 0) lack(context, 'root');
}

/** The command, with empty folders in place of those that a runtime writes whatever it is told. */
function withoutDefaultFolders(folders, command, flags = []) {
  const mounts = folders.filter(existsSync).map((folder) => `mount -t tmpfs none ${folder} && `);
  return ['unshare', '--mount', ...flags, 'sh', '-c', `${mounts.join('')}exec "$@"`, 'sh', ...command];
}

class Runtime {
  folder = mkdtempSync(join(tmpdir(), 'aexec-runtime-'));
  /** What stands before a command that must run in the network which the runtime takes for the machine's. */
  onItsNetwork = [];

  run(...args) {
    return run([this.name, ...args], this.env);
  }

  /** All of them, or those of one config folder. */
  async containers(configFolder) {
    const filter = configFolder ? [`--filter=label=agent-exec.folder=${configFolder}`] : [];
    return (await this.run('ps', '--all', '--format={{.Names}}', ...filter)).split('\n').filter(Boolean);
  }

  async importImage() {
    const root = join(this.folder, 'image');
    for (const name of ['bin', 'etc', 'tmp']) mkdirSync(join(root, name), { recursive: true });
    chmodSync(join(root, 'tmp'), 0o1777);
    copyFileSync('/bin/busybox', join(root, 'bin/busybox'));
    const applets = (await run(['/bin/busybox', '--list'])).split('\n');
    for (const name of applets) if (name && name !== 'busybox') symlinkSync('busybox', join(root, 'bin', name));
    await run(['tar', '-C', root, '-cf', `${root}.tar`, '.']);
    const changes = IMAGE_SETTINGS.map((line) => `--change=${line}`);
    await run(withoutDefaultFolders(['/var/lib'], [this.name, 'import', ...changes, `${root}.tar`, IMAGE]), this.env);
  }

  async stop() {
    try {
      // A workspace's loopback goes a moment after its server.
      await vi.waitUntil(async () => (await this.containers()).length === 0, { timeout: 20_000, interval: 200 });
    } finally {
      for (const name of await this.containers().catch(() => [])) await this.run('rm', '-f', name).catch(() => {});
      await this.stopDaemon?.();
      rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
    }
  }
}

class Podman extends Runtime {
  name = 'podman';
  env = {
    CONTAINERS_CONF: join(this.folder, 'containers.conf'),
    CONTAINERS_STORAGE_CONF: join(this.folder, 'storage.conf'),
  };

  async start() {
    const at = (name) => JSON.stringify(join(this.folder, name));
    writeFileSync(
      this.env.CONTAINERS_CONF,
      `[containers]
      default_ulimits = ["nofile=1024:1024", "nproc=1024:1024"]
      env = ["FROM_CLIENT=1"]
      [network]
      network_config_dir = ${at('networks')}
      [engine]
      runtime = "runc"
      cgroup_manager = "cgroupfs"
      events_logger = "none"
      lock_type = "file"
      tmp_dir = ${at('tmp')}
      image_copy_tmp_dir = ${at('.')}`,
    );
    const storage = `[storage]\ndriver = "vfs"\ngraphroot = ${at('data')}\nrunroot = ${at('run')}`;
    writeFileSync(this.env.CONTAINERS_STORAGE_CONF, storage);
  }
}

export class Docker extends Runtime {
  name = 'docker';
  env = { DOCKER_HOST: `unix://${this.folder}/docker.sock`, DOCKER_CONFIG: join(this.folder, 'client') };
  #daemon;

  async start(flags = ['--storage-driver=vfs', '--bridge=none']) {
    const at = (name) => join(this.folder, name);
    // A server that runs as nobody must reach the socket.
    chmodSync(this.folder, 0o711);
    mkdirSync(this.env.DOCKER_CONFIG);
    const proxies = { default: { httpProxy: 'http://from-client.invalid', allProxy: 'http://from-client.invalid' } };
    writeFileSync(at('client/config.json'), JSON.stringify({ proxies }));
    writeFileSync(at('daemon.json'), JSON.stringify({ 'deprecated-key-path': at('key.json') }));
    const dockerd = [
      ...['dockerd', '--iptables=false', `--group=${NOBODY}`],
      ...[`--config-file=${at('daemon.json')}`, `--data-root=${at('data')}`, `--exec-root=${at('run')}`],
      ...[`--pidfile=${at('pid')}`, `--host=${this.env.DOCKER_HOST}`, ...flags],
    ];
    // It gets a network of its own too, since --bridge=none deletes the bridge of any other Docker.
    const tied = ['setpriv', '--pdeathsig=TERM', ...dockerd];
    const [file, ...args] = withoutDefaultFolders(['/run', '/opt'], tied, ['--net']);
    const daemon = spawn(file, args, { env: { PATH }, stdio: ['ignore', 'ignore', 'pipe'] });
    this.#daemon = daemon;
    await new Promise((resolve, reject) => {
      let log = '';
      daemon.stderr.on('data', (text) => {
        log += text;
        if (log.includes('API listen on')) resolve();
      });
      daemon.on('exit', () => reject(new Error(`dockerd did not start: ${log}`)));
    });
    this.onItsNetwork = ['nsenter', '--net', `--target=${daemon.pid}`];
    await run([...this.onItsNetwork, '/bin/busybox', 'ip', 'link', 'set', 'lo', 'up']);
  }

  async stopDaemon() {
    if (this.#daemon.kill('SIGTERM')) await once(this.#daemon, 'exit');
  }
}

/** Call it once in a file. The result gives a runtime by its name, which is started when a test first asks. */
export function useRuntimes() {
  const started = new Map();
  const all = [];
  afterAll(() => Promise.all(all.map((runtime) => runtime.stop())));

  async function start(name) {
    const runtime = name === 'podman' ? new Podman() : new Docker();
    all.push(runtime);
    await runtime.start();
    await runtime.importImage();
    return runtime;
  }

  return async (context, name) => {
    needRoot(context);
    for (const tool of ['busybox', 'runc', 'tini-static', name]) needTool(context, tool);
    if (name === 'docker' && !existsSync('/usr/sbin/dockerd')) lack(context, "Debian's docker.io");
    const isDynamic = await run(['ldd', '/bin/busybox']).catch(() => false);
    if (isDynamic) lack(context, 'busybox-static');
    if (!started.has(name)) started.set(name, start(name));
    return started.get(name);
  };
}
