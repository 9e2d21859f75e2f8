import type { OutgoingHttpHeaders } from 'node:http';
import { type Request, type RequestHandler, Router } from 'express';
import { ApiError } from '../../../base/errors/api-error.ts';
import { requireHost } from '../../../features/fleet/hub/reach.ts';
import { FLEET_GUIDE } from '../../../features/fleet/names.ts';
import { closeSignal } from '../../http/back-pressure.ts';
import { jsonBody } from '../../http/body.ts';
import { requireKey } from '../../http/guards.ts';
import type { HttpParts } from '../../http/parts.ts';
import { uploadOf } from '../../http/routes/files/upload.ts';
import { siteOf } from '../../http/site.ts';
import { callerOf, checkMemo, memoOf, originOf } from '../../http/visit.ts';
import { routeKindOf } from '../relayed-routes.ts';
import { visitHost } from './call-host.ts';
import { LinkShare } from './link-share.ts';
import { passReply } from './pass-reply.ts';

/** No key and no cookie is among them. */
const PASSED_HEADERS = [
  ...['accept', 'user-agent', 'x-agent-memo', 'idempotency-key', 'last-event-id'],
  ...['range', 'if-range', 'if-match', 'if-none-match'],
];

/** Mounted at `/hosts`. Even a guide needs a key here, so that a stranger learns no host's name. */
export function hostRoutes(parts: HttpParts): Router {
  const { fleet, settings } = parts;
  const share = new LinkShare(parts.keyring);
  const readJson = jsonBody(settings.current.settings.maxRequestBodyBytes);

  // A request that goes nowhere is refused before its body is read.
  const readBody: RequestHandler = (request, response, next) => {
    const { host, target } = destinationOf(request);
    requireHost(fleet.requireHub().parts, callerOf(response), host);
    const isUpload = routeKindOf(request.method, target) === 'file' && request.method === 'PUT';
    share.take(host, response);
    return isUpload ? next() : readJson(request, response, next);
  };

  const relay: RequestHandler = async (request, response) => {
    checkMemo(request);
    const { method, body } = request;
    const { host, target } = destinationOf(request);
    const kind = routeKindOf(method, target);
    const upload = kind === 'file' && method === 'PUT' ? uploadOf(request, response) : undefined;
    const headers = { ...passedHeaders(request), ...(upload?.size !== undefined && { 'content-length': upload.size }) };
    const own = siteOf(request);
    const site = { ...own, url: `${own.url}/hosts/${host}`, prefix: `${own.prefix}/hosts/${host}` };
    const reply = await visitHost(fleet.requireHub().parts, {
      ...{ host, method, target, headers, body, site },
      origin: originOf(request, response),
      memo: memoOf(request),
      upload: upload?.content,
      signal: closeSignal(response),
    });
    await passReply(reply, response, { host, prefix: site.prefix, isGuide: kind === 'guide' });
  };

  return Router().use(requireKey(parts), readBody, relay);
}

function destinationOf({ originalUrl }: Request): { host: string; target: string } {
  const [, host, path = '', query = ''] = /^\/hosts\/([^/?]+)([^?]*)(\?.*)?$/.exec(originalUrl) ?? [];
  if (host) return { host, target: (path || '/') + withoutKey(query) };
  throw new ApiError(404, 'not_found', 'not found', {
    hint: "GET /api/hosts lists the hosts, and GET /hosts/<name>/SKILL.md is one host's guide.",
    skill: FLEET_GUIDE,
  });
}

function withoutKey(query: string): string {
  const fields = new URLSearchParams(query);
  const keys = [...fields.keys()].filter((name) => name.toLowerCase() === 'apikey');
  for (const name of keys) fields.delete(name);
  return keys.length > 0 ? `?${fields}` : query;
}

function passedHeaders({ headers }: Request): OutgoingHttpHeaders {
  return Object.fromEntries(PASSED_HEADERS.flatMap((name) => (name in headers ? [[name, headers[name]]] : [])));
}
