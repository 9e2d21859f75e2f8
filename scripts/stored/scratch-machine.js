import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const BIN = fileURLToPath(new URL('../../bin/aexec.cjs', import.meta.url));
const API_KEY = '0123456789abcdef'.repeat(4);

/** What a server makes anew at each start. The certificate and the broker's files also name this machine. */
const REMADE = /\.(sock|log|db-shm|db-wal|tls\.crt)$|schema|^nats[.-]|^jetstream$/;

/** A machine in a temporary HOME, which is stopped and deleted when the script ends. */
export class ScratchMachine {
  home = mkdtempSync('/tmp/aexec-');
  folder = join(this.home, 'config');
  #env = { HOME: this.home, PATH: `${this.home}:/usr/bin:/bin`, AGENT_EXEC_CONFIG_DIR: this.folder };
  url;

  /** `files` maps each path in the config folder to its text. */
  constructor(files) {
    // On PATH, so that no stored message spells it with the path of this checkout.
    symlinkSync(BIN, join(this.home, 'aexec'));
    const all = { '.env': `API_KEY=${API_KEY}\nAGENT_EXEC_ENABLED=true\nPORT=0\n`, ...files };
    for (const [name, text] of Object.entries(all)) {
      mkdirSync(dirname(join(this.folder, name)), { recursive: true });
      writeFileSync(join(this.folder, name), text);
    }
    process.on('exit', () => {
      this.aexec('stop', '--kill-jobs');
      rmSync(this.home, { recursive: true });
    });
  }

  aexec(...args) {
    const options = { cwd: '/', env: this.#env, stdio: 'pipe' };
    return JSON.parse(execFileSync(process.execPath, [BIN, ...args, '--json'], options));
  }

  start() {
    this.url = this.aexec('start').url;
  }

  async post(path, body, key = API_KEY) {
    const request = { method: 'POST', headers: { 'X-API-Key': key }, body: JSON.stringify(body) };
    return (await fetch(this.url + path, request)).json();
  }

  stopAndCopyTo(target) {
    // Without --kill-jobs, which would call off the jobs that wait.
    this.aexec('stop');
    const isKept = (name) => !REMADE.test(name) || /^std(out|err)/.test(name);
    cpSync(this.folder, target, { recursive: true, filter: (path) => isKept(basename(path)) });
  }
}
