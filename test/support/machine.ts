import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { killRunningJobs } from '../../src/features/jobs/supervisor/connection.ts';
import { tempFolder } from './temp.ts';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url)).replace(/\/$/, '');
export const BIN = join(ROOT, 'bin', 'aexec.cjs');
export const KEY = '0123456789abcdef'.repeat(4);

/** A user's machine in a temporary HOME: the built binary, a config folder, and a folder to work in. */
export class Machine {
  home = tempFolder();
  folder = join(this.home, '.to-agent', 'agent-exec');
  work = join(this.home, 'work');
  env = { HOME: this.home, PATH: `${join(this.home, 'bin')}:${dirname(process.execPath)}:/usr/bin:/bin` };
  bin = BIN;
  /** A command that runs `aexec` in its own place, such as `nsenter`. */
  launcher = [];
  url;
  /** The server's process, after `start`. */
  server;
  #children = new Set();

  constructor(env = {}) {
    Object.assign(this.env, env);
    this.folder = env.AGENT_EXEC_CONFIG_DIR ?? this.folder;
    mkdirSync(this.work);
    onTestFinished(() => this.#cleanUp());
  }

  /** What `aexec setup` leaves, with a known key and a free port. */
  setUp(settings = {}, dotEnv = '') {
    mkdirSync(join(this.folder, 'plugins'), { recursive: true, mode: 0o700 });
    this.writeConfig('.env', `API_KEY=${KEY}\nAGENT_EXEC_ENABLED=true\nPORT=0\n${dotEnv}`);
    this.writeSettings(settings);
    return this;
  }

  config(name) {
    return join(this.folder, name);
  }

  readConfig(name) {
    return existsSync(this.config(name)) ? readFileSync(this.config(name), 'utf8') : '';
  }

  writeConfig(name, content) {
    mkdirSync(dirname(this.config(name)), { recursive: true, mode: 0o700 });
    writeFileSync(this.config(`${name}.new`), content, { mode: 0o600 });
    renameSync(this.config(`${name}.new`), this.config(name));
  }

  /** An object, or the file's exact text or bytes. */
  writeSettings(settings) {
    const isRaw = typeof settings === 'string' || Buffer.isBuffer(settings);
    this.writeConfig('settings.json', isRaw ? settings : JSON.stringify(settings, null, 2));
  }

  /** A shell script on the machine's PATH. */
  program(name, body) {
    const file = join(this.home, 'bin', name);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, `#!/bin/sh\n${body}\n`, { mode: 0o755 });
    return file;
  }

  audit() {
    return this.readConfig('audit.jsonl').split('\n').filter(Boolean).map(JSON.parse);
  }

  /** Starts `aexec`, and collects its output in `.out` and `.err`. */
  spawn(args, options = {}) {
    const env = { ...this.env, ...options.env };
    const [program, ...rest] = [...this.launcher, process.execPath, this.bin, ...args];
    const child = spawn(program, rest, { cwd: this.work, ...options, env });
    Object.assign(child, { out: '', err: '', closed: once(child, 'close') });
    child.stdout.setEncoding('utf8').on('data', (text) => {
      child.out += text;
    });
    child.stderr.setEncoding('utf8').on('data', (text) => {
      child.err += text;
    });
    this.#children.add(child);
    return child;
  }

  /** Runs `aexec` to its end, with no terminal. */
  async cli(...args) {
    const child = this.spawn(args);
    child.stdin.end();
    const [code] = await child.closed;
    return { code, stdout: child.out, stderr: child.err, json: parseJson(child.out) };
  }

  /** Starts the server as a child of the test, and waits until it answers. */
  async start(...flags) {
    const server = this.spawn(['start', '-f', '--json', ...flags]);
    this.server = server;
    this.url = await new Promise((resolve, reject) => {
      server.stdout.on('data', () => {
        const url = /"url": "(.*)"/.exec(server.out)?.[1];
        if (url) resolve(url);
      });
      server.closed.then(() => reject(new Error(`The server did not start: ${server.err}`)));
    });
    return this;
  }

  async stop(signal = 'SIGTERM') {
    const exited = once(this.server, 'exit');
    this.server.kill(signal);
    await exited;
  }

  /** `key: null` sends none. An object as `body` is sent as JSON. */
  fetch(path, { key = KEY, body, headers, method = body === undefined ? 'GET' : 'POST', ...rest } = {}) {
    return fetch(this.url + path, {
      method,
      headers: { ...(key && { 'X-API-Key': key }), ...(body && { 'Content-Type': 'application/json' }), ...headers },
      body: typeof body === 'object' && !Buffer.isBuffer(body) ? JSON.stringify(body) : body,
      ...rest,
    });
  }

  async request(path, options) {
    const response = await this.fetch(path, options);
    const bytes = Buffer.from(await response.arrayBuffer());
    const text = bytes.toString();
    return { status: response.status, headers: response.headers, bytes, text, body: parseJson(text) };
  }

  exec(args, { query = '', ...options } = {}) {
    return this.request(`/api/exec${query}`, { body: { args }, ...options });
  }

  /** POST /api/jobs. */
  job(args, fields = {}, options = {}) {
    return this.request('/api/jobs', { body: { args, ...fields }, ...options });
  }

  /** The job once it has ended. */
  async ended(id, options) {
    return (await this.request(`/api/jobs/${id}?wait=55000`, options)).body;
  }

  openDescriptors() {
    return readdirSync(`/proc/${this.server.pid}/fd`).length;
  }

  async #cleanUp() {
    const living = [...this.#children].filter((child) => child.exitCode === null && child.signalCode === null);
    await Promise.all(living.map((child) => child.kill('SIGTERM') && once(child, 'exit')));
    const stopAll = () => this.cli('stop', '--force', '--kill-jobs');
    if (existsSync(this.config('agent-exec.identity'))) await stopAll();
    // With no server left, this is all that the command would do, and it saves a process.
    else if (existsSync(this.config('jobs/supervisor.sock'))) await killRunningJobs(this.config('jobs')).catch(stopAll);
  }
}

/** A machine that is set up and serving. */
export function serve(settings = {}, { dotEnv, env } = {}) {
  return new Machine(env).setUp(settings, dotEnv).start();
}

export function allowing(...rules) {
  return { exec: { allow: rules } };
}

export function isAlive(pid) {
  try {
    process.kill(pid, 0);
    return !existsSync('/proc/self') || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

function parseJson(text) {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
