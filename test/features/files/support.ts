import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { KEY, Machine } from '../../support/machine.ts';

export const sha256 = (bytes, form = 'hex') => createHash('sha256').update(bytes).digest(form);
export const treeOf = (folder) => readdirSync(folder, { recursive: true }).sort();

/** A server whose folder `work` is a writable area. */
export function serveWork(settings = {}) {
  const files = { work: { path: '~/work', write: true }, ...settings.files };
  return new Machine().setUp({ rateLimit: null, ...settings, files }).start();
}

export function filesOf(machine, area, key) {
  const send = (method, path, options) =>
    machine.request(`/api/files/${area}/${path}`, { method, ...(key && { key }), ...options });
  return {
    send,
    get: (path, headers) => send('GET', path, { headers }),
    put: (path, body = 'new', headers) => send('PUT', path, { body, headers }),
    edit: (path, ...pairs) =>
      send('PATCH', path, { body: { edits: pairs.map(([old, text]) => ({ old, new: text })) } }),
    delete: (path, headers) => send('DELETE', path, { headers }),
  };
}

/** The error's code, or else the status. */
export async function outcome(pending) {
  const { status, body } = await pending;
  return body?.code ?? status;
}

/** A request whose path is sent as it is, and whose body the test writes. */
export function openRequest(machine, method, path, { key = KEY, headers } = {}) {
  const outgoing = request(machine.url, { method, path, agent: false, headers: { 'X-API-Key': key, ...headers } });
  onTestFinished(() => outgoing.destroy());
  const reply = once(outgoing, 'response').then(
    async ([response]) => ({ status: response.statusCode, body: await json(response) }),
    () => ({ status: 'broken' }),
  );
  outgoing.on('error', () => {}).flushHeaders();
  return Object.assign(outgoing, { reply });
}

export const draftsIn = (...folder) => treeOf(join(...folder)).filter((name) => name.endsWith('.part'));
