import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished } from 'vitest';
import { freePorts } from '../../support/fleet.ts';
import { Machine, ROOT } from '../../support/machine.ts';
import { tempFolder } from '../../support/temp.ts';
import { needTool } from '../../support/tools.ts';

/** No admin endpoint, no port 80, no public authority, and nothing added to the system's trust store. */
const CADDY_ALONE = `{
  admin off
  auto_https disable_redirects
  default_bind 127.0.0.1
  local_certs
  ocsp_stapling off
  skip_install_trust
  servers {
    protocols h1 h2
  }
}
`;

/** The code block of the manual's recipes that holds `word`. */
export function recipe(word) {
  const blocks = [...readFileSync(join(ROOT, 'docs/deployment.md'), 'utf8').matchAll(/^```\w+\n(.*?)\n```$/gms)];
  return blocks.map(([, text]) => text).find((text) => text.includes(word));
}

/** A program that lasts as long as the test. Its stderr is in `.err`. */
export function keepRunning(program, args, options) {
  const child = Object.assign(spawn(program, args, { stdio: ['ignore', 'ignore', 'pipe'], ...options }), { err: '' });
  child.stderr.on('data', (text) => {
    child.err += text;
  });
  const exited = once(child, 'exit');
  onTestFinished(() => child.kill('SIGKILL') && exited);
  return child;
}

/** Runs a line of a guide, as an agent's shell would. */
export async function shell(line, env) {
  const { stdout } = await promisify(execFile)('sh', ['-c', line], { env: { PATH: process.env.PATH, ...env } });
  return stdout;
}

/** Waits until `url` answers. A failure shows what `program` has printed. */
export function untilServed(url, program, env) {
  const ping = () => shell(`curl -sS "${url}/ping"`, env).catch((error) => `${error.stderr}${program.err}`);
  return expect.poll(ping, { timeout: 30_000 }).toBe('pong');
}

/** A server behind Caddy, both set up as the manual says. */
export async function behindCaddy(context, settings, { stripsPrefix = false } = {}) {
  const caddy = needTool(context, 'caddy');
  needTool(context, 'curl');
  const home = tempFolder();
  const authority = join(home, '.local/share/caddy/pki/authorities/local/root.crt');
  const [port] = await freePorts(1);
  const host = `127.0.0.1:${port}`;
  const dotEnv = recipe('AGENT_EXEC_PUBLIC_URL=').replace('example.com', host);
  const machine = await new Machine().setUp({ ...JSON.parse(recipe('trustProxy')), ...settings }, dotEnv).start();
  const site = recipe('reverse_proxy')
    .replace('127.0.0.1:3333', new URL(machine.url).host)
    .replace('example.com {', `https://${host} {`);
  const proxying = stripsPrefix
    ? site.replace(/reverse_proxy @\S+ (.*)/, 'handle_path /ax/* {\nreverse_proxy $1\n}')
    : site;
  writeFileSync(join(home, 'Caddyfile'), `${CADDY_ALONE}${proxying}\n`);
  const proxy = keepRunning(caddy, ['run', '--config', 'Caddyfile'], { cwd: home, env: { HOME: home } });
  const url = dotEnv.split('=')[1];
  const trust = { CURL_CA_BUNDLE: authority, NODE_EXTRA_CA_CERTS: authority };
  await untilServed(url, proxy, trust);
  Object.assign(machine.env, trust);
  return { machine, url, trust };
}
