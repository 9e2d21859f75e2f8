// A Docker with bridges, in a network namespace of its own, and a shell that reads the manual's commands as they stand.
import { execFile } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Docker } from '../core/sandbox/runtimes.ts';
import { ROOT } from '../support/machine.ts';
import { packBase } from './base-image.ts';

const BASE = 'localhost/base:1';
/** Debian's Compose is a program of its own, and must be told that there is no terminal. */
const PRELUDE = `docker() {
  case "$1 $2" in
    'compose exec') shift 2; [ "$1" != -T ] || shift; docker-compose exec -T "$@" ;;
    compose*) shift; docker-compose "$@" ;;
    build*) shift; /usr/bin/docker build --build-arg BASE=${BASE} "$@" ;;
    *) /usr/bin/docker "$@" ;;
  esac
}`;
const MANUAL = readFileSync(join(ROOT, 'docs/docker.md'), 'utf8');

/** The manual's first example that holds these words. */
export function example(words) {
  const found = [...MANUAL.matchAll(/^```\w+\n(.*?)\n```/gms)].find(([, text]) => text.includes(words));
  if (!found) throw new Error(`docs/docker.md has no example with: ${words}`);
  return found[1];
}

export class Daemon {
  #docker = new Docker();
  folder = this.#docker.folder;

  async start() {
    // Its /run is its own, and in memory, which spares the build its waits for the disk.
    await this.#docker.start(['--storage-driver=overlay2', '--data-root=/run/data']);
    // Its proxies would be handed to every container.
    rmSync(join(this.#docker.env.DOCKER_CONFIG, 'config.json'));
    await this.sh(
      `docker import --change 'ENV PATH=/usr/local/bin:/usr/sbin:/usr/bin' ${packBase(this.folder)} ${BASE}`,
    );
  }

  /** Runs on the daemon's network, where its ports are published. */
  attempt(script, cwd = ROOT) {
    const [file, ...args] = [...this.#docker.onItsNetwork, 'sh', '-ec', `${PRELUDE}\n${script}`];
    const env = { ...this.#docker.env, PATH: '/usr/bin:/usr/sbin', HOME: this.folder, COMPOSE_PROJECT_NAME: 'fleet' };
    return new Promise((resolve) => {
      execFile(file, args, { cwd, env }, (error, stdout, stderr) => resolve({ error, stdout, all: stdout + stderr }));
    });
  }

  async sh(script, cwd = ROOT) {
    const { error, stdout, all } = await this.attempt(script, cwd);
    if (all.includes('ENOTCACHED')) throw new Error(`Run "npm ci" to fill npm's cache, which the build uses.\n${all}`);
    if (error) throw new Error(`${script}\n${all}`);
    return stdout.trim();
  }

  clear() {
    return this.attempt('docker ps -aq | xargs -r docker rm -f; docker volume prune -f');
  }

  stop() {
    return this.#docker.stop();
  }
}
