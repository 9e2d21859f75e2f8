import { request as httpRequest, type IncomingMessage, type OutgoingHttpHeaders } from 'node:http';
import type { Socket } from 'node:net';
import { type Duplex, Readable } from 'node:stream';
import { ApiError } from '../../../base/errors/api-error.ts';
import { codeOf } from '../../../base/errors/causes.ts';
import type { HubParts } from '../../../features/fleet/hub/hub.ts';
import { requireHost } from '../../../features/fleet/hub/reach.ts';
import { describeKey } from '../../../features/fleet/keys/describe-key.ts';
import { HTTP_VISIT, type RelayedVisit, routeKindOf } from '../relayed-routes.ts';
import { badReply, hostLost, hostOffline, notReached } from './failures.ts';
import { type Call, judgeCall } from './judge-call.ts';

const MAX_HEADER_BYTES = 8192;

interface HostCall extends Call {
  /** They are sent as they are, so they must hold no key. */
  headers?: OutgoingHttpHeaders;
  /** A file's bytes. They are read only once the host has asked for them. */
  upload?: AsyncIterable<Buffer> | Iterable<Buffer> | undefined;
  site?: RelayedVisit['site'];
  /** Hangs up on the host. */
  signal?: AbortSignal | undefined;
}

/** The one way from the hub to a host's routes. It resolves when the head of the reply has come. */
export async function visitHost(hub: HubParts, call: HostCall): Promise<IncomingMessage> {
  const { origin, host, method, target, site } = call;
  const { caller, requestId, sourceIp, claim } = origin;
  requireHost(hub, caller, host);
  const kind = routeKindOf(method, target);
  if (!hub.link.isOnline(host)) throw hostOffline(host);
  const body = await judgeCall(hub.gate, kind, call);

  // Again, since the key may have ended while an auth hook ran.
  requireHost(hub, caller, host);
  const visit = { key: describeKey(hub, caller), requestId, sourceIp, claim, site, endpoint: HTTP_VISIT.name };
  const stream = await hub.link.openStream(host, HTTP_VISIT, visit).catch((error: unknown) => {
    throw notReached(host, error);
  });
  holdToReach(hub, call, stream);
  const reply = await exchange(stream as Socket, { ...call, body });
  const status = reply.statusCode ?? 0;
  if ((status >= 200 && status < 300) || status === 304 || (status >= 400 && status < 600)) return reply;
  reply.destroy();
  throw badReply(host, `has the status ${status}`);
}

/** Ends the stream when its host is tagged out of the key's reach, and throws if that happened while it opened. */
function holdToReach(hub: HubParts, { origin, host }: Call, stream: Duplex): void {
  const check = (tagged: string): void => {
    try {
      if (tagged === host) requireHost(hub, origin.caller, host);
    } catch (error) {
      stream.destroy(error as Error);
    }
  };
  hub.roster.on('tagged', check);
  stream.once('close', () => hub.roster.off('tagged', check));
  check(host);
  if (stream.errored instanceof ApiError) throw stream.errored;
}

function exchange(stream: Socket, call: HostCall): Promise<IncomingMessage> {
  const { host, method, target, body, upload, signal } = call;
  const json = upload || body === undefined ? undefined : JSON.stringify(body);
  const headers = {
    ...call.headers,
    ...(upload && { expect: '100-continue' }),
    ...(json !== undefined && { 'content-length': Buffer.byteLength(json) }),
  };
  return new Promise((resolve, reject) => {
    const createConnection = (): Socket => stream;
    const options = { method, path: target, headers, signal, maxHeaderSize: MAX_HEADER_BYTES, createConnection };
    const outgoing = httpRequest(options, resolve);
    outgoing.on('error', (error) => {
      const isMalformed = codeOf(error)?.startsWith('HPE_');
      reject(isMalformed ? badReply(host, 'is not valid HTTP, or its headers are too large') : hostLost(host, method));
    });
    outgoing.on('close', () => {
      stream.destroy();
      reject(hostLost(host, method));
    });
    if (!upload) return void outgoing.end(json);
    outgoing.once('continue', () => {
      const bytes = Readable.from(upload, { objectMode: false }).on('error', (error) => {
        reject(error);
        outgoing.destroy();
      });
      outgoing.on('close', () => bytes.destroy());
      bytes.pipe(outgoing);
    });
  });
}
