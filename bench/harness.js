// What every measure shares: a server of our own in a temporary HOME, load from wrk, and the arithmetic.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

export const BIN = fileURLToPath(new URL('../bin/aexec.cjs', import.meta.url));
export const KEY = 'b'.repeat(64);
export const ECHO = ['/bin/echo', 'hi'];
/** Every server and every child gets only this. */
export const MINIMAL_ENV = { PATH: '/usr/bin:/bin' };
export const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 21);
export const SECONDS = Number(process.env.BENCH_SECONDS ?? 1);
const WARM_UP_SECONDS = Number(process.env.BENCH_WARM_UP ?? 24);

const scratch = mkdtempSync(join(tmpdir(), 'aexec-bench-'));
const children = new Set();
process.on('exit', () => {
  for (const child of children) child.kill();
  rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
});
process.on('SIGINT', () => process.exit(1));

export function scratchFolder() {
  return mkdtempSync(join(scratch, 'run-'));
}

export async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

export function accepts(port) {
  const socket = connect(port, '127.0.0.1');
  return once(socket, 'connect').then(
    () => socket.destroy(),
    () => false,
  );
}

/** Starts a process that ends with `stop`, or with the benchmark. */
export function keepRunning(file, args, env, stdio = 'ignore') {
  const child = spawn(file, args, { env: { ...MINIMAL_ENV, ...env }, stdio, cwd: scratch });
  children.add(child);
  const exited = once(child, 'exit');
  return { child, stop: () => children.delete(child) && child.kill() && exited };
}

/** Starts a server, and resolves once `readyUrl` answers. */
export async function launch(file, args, env, readyUrl) {
  const startedAt = performance.now();
  const { child, stop } = keepRunning(file, args, env);
  // A refused fetch takes much more processor time from the starting server than a refused connection.
  while (!(await accepts(new URL(readyUrl).port))) {
    if (child.exitCode !== null) throw new Error(`${file} ${args.join(' ')} ended with ${child.exitCode}`);
    await sleep(2);
  }
  await (await fetch(readyUrl)).text();
  return { pid: child.pid, stop, readyAfterMs: performance.now() - startedAt };
}

export async function until(what, isThere, pauseMs = 50) {
  const deadline = performance.now() + 120_000;
  while (!(await isThere())) {
    if (performance.now() > deadline) throw new Error(`Waited in vain until ${what}`);
    await sleep(pauseMs);
  }
}

/** Debian keeps servers in /usr/sbin, which an ordinary user's PATH lacks. */
export function findTool(name) {
  return [...process.env.PATH.split(':'), '/usr/sbin'].map((folder) => join(folder, name)).find(existsSync);
}

export function configFolder(settings = {}) {
  const folder = join(scratchFolder(), 'config');
  mkdirSync(folder);
  writeFileSync(join(folder, '.env'), `API_KEY=${KEY}\nAGENT_EXEC_ENABLED=true\n`);
  // The rate limiter counts every request, with a ceiling that the load cannot reach.
  const base = { exec: { allow: [ECHO.join(' ')] }, maxConcurrentExec: 64, rateLimit: { max: 1e9 } };
  writeFileSync(join(folder, 'settings.json'), JSON.stringify({ ...base, ...settings }));
  return folder;
}

export async function startOurs(folder = configFolder(), env = {}) {
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const args = [BIN, 'start', '-f', '--port', String(port)];
  const server = await launch(process.execPath, args, { ...env, AGENT_EXEC_CONFIG_DIR: folder }, `${url}/ping`);
  const call = async (path, body, method = body ? 'POST' : 'GET') => {
    const response = await fetch(url + path, { method, headers: { 'X-API-Key': KEY }, body: JSON.stringify(body) });
    if (!response.ok) throw new Error(`${path} answered ${response.status}: ${await response.text()}`);
    return response.json();
  };
  return { ...server, url, folder, call, execUrl: `${url}/api/exec` };
}

/** Requests per second, and latencies in ms. Without `body` the request is a GET. */
export async function wrk(url, { connections, body, seconds = SECONDS, pauseMs }) {
  const script = join(scratchFolder(), 'load.lua');
  const post = body ? `wrk.method = "POST"\nwrk.body = [==[${JSON.stringify(body)}]==]` : '';
  writeFileSync(
    script,
    `${post}
${pauseMs ? `function delay() return ${pauseMs} end` : ''}
wrk.headers["Content-Type"] = "application/json"
wrk.headers["X-API-Key"] = "${KEY}"
function done(s, latency)
  local e = s.errors
  print(string.format("RESULT %d %d %d %d %d", s.requests, s.duration, latency:percentile(50), latency:percentile(99),
    e.status + e.connect + e.read + e.write + e.timeout))
end`,
  );
  const { stdout } = await promisify(execFile)('wrk', ['-t1', `-c${connections}`, `-d${seconds}s`, '-s', script, url]);
  const [requests, micros, p50, p99, errors] = /RESULT (.*)/.exec(stdout)[1].split(' ').map(Number);
  if (errors) throw new Error(`${errors} of ${requests} requests to ${url} failed`);
  return { requests, perSecond: (requests / micros) * 1e6, p50: p50 / 1000, p99: p99 / 1000 };
}

export function execRate({ execUrl }, connections) {
  return async () => (await wrk(execUrl, { connections, body: { args: ECHO } })).perSecond;
}

/** Sees that the server really runs the command, and gives a JIT compiler time to settle. */
export async function warmUp(server) {
  const { execUrl } = server;
  const headers = { 'X-API-Key': KEY, 'Content-Type': 'application/json' };
  const reply = await (await fetch(execUrl, { method: 'POST', headers, body: JSON.stringify({ args: ECHO }) })).text();
  if (!/^(hi\n$|{"output":"hi\\n")/.test(reply)) throw new Error(`${execUrl} answered ${reply}`);
  await wrk(execUrl, { connections: 8, body: { args: ECHO }, seconds: WARM_UP_SECONDS });
  return server;
}

/** Samples each measure in turn, round after round, so that a change in the machine's load hits all alike. */
export async function inTurn(measures, rounds = ROUNDS) {
  const samples = measures.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, measure] of measures.entries()) samples[index].push(await measure());
  }
  return samples;
}

export function median(samples) {
  return samples.toSorted((a, b) => a - b)[Math.floor(samples.length / 2)];
}

export function residentMegabytes(pid) {
  return Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;
}

/** Round by round where both have the same rounds, since a machine's speed drifts. */
function ratioOf(samples, baseline) {
  if (samples.length !== baseline.length) return median(samples) / median(baseline);
  return median(samples.map((sample, round) => sample / baseline[round]));
}

/** One line: the median, the spread, and the ratio to `baseline`. */
export function report(label, samples, unit, baseline) {
  const show = (value) => value.toFixed(value < 100 ? 1 : 0);
  const spread = samples.length > 1 ? `(${show(Math.min(...samples))}-${show(Math.max(...samples))})` : '';
  const ratio = baseline ? `${ratioOf(samples, baseline).toFixed(2)} x` : '';
  console.log(
    `  ${label.padEnd(44)}${show(median(samples)).padStart(8)} ${unit.padEnd(6)}${spread.padEnd(16)}${ratio}`,
  );
}
