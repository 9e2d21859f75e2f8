import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { dirname, join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { needTool } from '../../../support/tools.ts';
import { WorkspaceMachine } from '../../workspace/support.ts';
import { put } from '../support.ts';

/** The folder of this Node.js and its npm, for a workspace's `read`. */
export const NODE_FOLDER = dirname(dirname(process.execPath));

/** A script that stays, and fetches what `askJob` tells it to. */
export const FETCHER = `while :; do
  if [ -s url ]; then curl -sS -m 20 $(cat url) >said 2>&1; rm url; mv said answer; fi
  sleep 0.02
done`;

const RESOLVER = `require('dns').promises.lookup = async (name) => {
  if (name.endsWith('.test')) return [{ address: '127.0.0.1', family: 4 }];
  throw Object.assign(new Error(name), { code: 'ENOTFOUND' });
};`;

/** Its server asks no real DNS: every name under .test is the loopback, and there is no other. */
export class NetworkMachine extends WorkspaceMachine {
  constructor(context) {
    for (const tool of ['nsenter', 'curl']) needTool(context, tool);
    super(context);
    put(join(this.home, 'resolver.cjs'), RESOLVER);
    this.env.NODE_OPTIONS = `--require ${join(this.home, 'resolver.cjs')}`;
  }

  /** Changes the settings of `shop`, and no others. */
  grant(network) {
    const settings = JSON.parse(this.readConfig('settings.json'));
    settings.workspaces.shop.network = network;
    this.writeSettings(settings);
  }

  async curl(url, options) {
    const { body } = await this.exec(['curl', '-sS', '-m', '20', ...[url].flat()], options);
    return body.output === undefined ? JSON.stringify(body) : body.output + (body.stderr ?? '');
  }

  /** A job that serves this text on the private loopback. */
  async serveInside(port, text, options) {
    const script = `require('http').createServer((_, reply) => reply.end('${text}'))
      .listen(${port}, '127.0.0.1', () => console.log('ready'))`;
    const { body } = await this.job(['node', '-e', script], { wait: 0 }, options);
    await this.printed(body.id, 'ready', options);
    return body.id;
  }

  /** The server hears nothing of this, but for what reaches the proxy. */
  async askJob(url) {
    const answer = join(this.shop, 'answer');
    rmSync(answer, { force: true });
    put(join(this.shop, 'url'), url);
    await expect.poll(() => existsSync(answer), { interval: 10 }).toBe(true);
    return readFileSync(answer, 'utf8');
  }

  async printed(id, text, options) {
    const output = async () => (await this.request(`/api/jobs/${id}`, options)).body.output;
    await expect.poll(output).toContain(text);
  }
}

/** An HTTP server on the machine's loopback, for as long as the test. */
export async function serveOutside(handle = (_, reply) => reply.end('outside'), address = [0, '127.0.0.1']) {
  const server = createServer(handle).listen(...address);
  await once(server, 'listening');
  onTestFinished(() => {
    server.close();
    server.closeAllConnections();
  });
  return server.address().port;
}

/** The pids of the shells that hold a process's networks. */
export function holdersOf(parent) {
  const pids = readdirSync('/proc').filter((name) => /^\d+$/.test(name));
  return pids.map(Number).filter((pid) => {
    try {
      const isChild = readFileSync(`/proc/${pid}/status`, 'utf8').includes(`PPid:\t${parent}\n`);
      return isChild && readFileSync(`/proc/${pid}/cmdline`, 'utf8').endsWith('agent-exec-network\0');
    } catch {
      return false;
    }
  });
}
