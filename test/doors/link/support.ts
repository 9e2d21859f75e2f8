import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { KEY } from '../../support/machine.ts';

/** The hub, with `/hosts/<name>` before each path. */
export function through(hub, name) {
  return Object.create(hub, { url: { get: () => `${hub.url}/hosts/${name}` } });
}

/** Sends the path exactly as it is written, which `fetch` does not, and gives the trailers too. */
export async function sendRaw(hub, path, { method = 'GET', headers, body } = {}) {
  const outgoing = request(hub.url, { path, method, headers: { 'X-API-Key': KEY, ...headers } });
  const [response] = await once(outgoing.end(body && JSON.stringify(body)), 'response');
  const content = await text(response);
  return { status: response.statusCode, headers: response.headers, trailers: response.trailers, text: content };
}

/** Resolves once a streamed command has printed, with its first line and the reader of the rest. */
export async function openStream(machine, args, options) {
  const response = await machine.fetch('/api/exec?mode=stream', { body: { args }, ...options });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  return { first: JSON.parse((await reader.read()).value), reader };
}

export async function readRest(reader) {
  let rest = '';
  for (let part = await reader.read(); !part.done; part = await reader.read()) rest += part.value;
  return rest;
}
