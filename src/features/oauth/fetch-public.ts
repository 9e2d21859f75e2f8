// Invariant: a connection goes only to an address that was checked. The name is looked up once, and no redirect is followed.

import { promises as dns, type LookupAddress } from 'node:dns';
import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { get } from 'node:https';
import { isIP, type LookupFunction } from 'node:net';
import { codeOf, messageOf } from '../../base/errors/causes.ts';
import { withoutBrackets } from '../../base/system/brackets.ts';
import { isPublicAddress } from '../../core/sandbox/network/proxy/public-address.ts';

const MAX_BYTES = 16 * 1024;
const LIMIT_SECONDS = 5;

/** Reads JSON from an HTTPS URL that someone else chose. An error's message names no address, and may be shown. */
export async function fetchPublicJson(url: URL): Promise<unknown> {
  const signal = AbortSignal.timeout(LIMIT_SECONDS * 1000);
  try {
    // A lookup cannot be called off, so the time limit runs beside it.
    return await Promise.race([download(url, signal), once(signal, 'abort').then(() => signal.throwIfAborted())]);
  } catch (error) {
    if (signal.aborted) throw new Error(`it did not arrive within ${LIMIT_SECONDS} seconds`);
    if (error instanceof SyntaxError) throw new Error('it is not JSON');
    throw new Error(codeOf(error) ? `it could not be fetched (${codeOf(error)})` : messageOf(error));
  }
}

async function download(url: URL, signal: AbortSignal): Promise<unknown> {
  const addresses = await addressesOf(withoutBrackets(url.hostname));
  const [first] = addresses;
  if (!first || !addresses.every(({ address }) => isPublicAddress(address))) {
    throw new Error('its host has a private address');
  }
  signal.throwIfAborted();
  const lookup: LookupFunction = (_name, { all }, done) =>
    process.nextTick(() => (all ? done(null, addresses) : done(null, first.address, first.family)));
  const headers = { Accept: 'application/json', 'User-Agent': 'agent-exec' };
  const request = get(url, { agent: false, lookup, signal, headers }).on('error', () => {});
  try {
    const [response] = await once(request, 'response');
    return await readJson(response);
  } finally {
    request.destroy();
  }
}

async function addressesOf(host: string): Promise<LookupAddress[]> {
  const family = isIP(host);
  return family ? [{ address: host, family }] : dns.lookup(host, { all: true });
}

async function readJson(response: IncomingMessage): Promise<unknown> {
  if (response.statusCode !== 200) throw new Error(`its server answered ${response.statusCode}, not 200`);
  let bytes = Buffer.alloc(0);
  for await (const chunk of response) {
    bytes = Buffer.concat([bytes, chunk]);
    if (bytes.length > MAX_BYTES) throw new Error(`it is larger than ${MAX_BYTES / 1024} KiB`);
  }
  return JSON.parse(bytes.toString());
}
