import type { Request, RequestHandler, Response } from 'express';
import { ipKeyGenerator, rateLimit, type Store } from 'express-rate-limit';
import { ApiError } from '../../base/errors/api-error.ts';
import { newId } from '../../core/gate/request.ts';
import { hasClosed, onClose } from './back-pressure.ts';
import { AddressRules } from './client-address.ts';
import { openRequestGuard } from './open-requests.ts';
import type { HttpParts } from './parts.ts';
import { callerOf, pathOf } from './visit.ts';

export const openVisit: RequestHandler = (_request, response, next) => {
  const requestId = newId();
  response.locals.visit = { requestId, sourceIp: undefined, authSource: undefined, caller: undefined };
  response.setHeader('X-Request-ID', requestId);
  response.setHeader('Cache-Control', 'no-store');
  next();
};

export const refuseAsDisabled: RequestHandler = () => {
  throw new ApiError(503, 'disabled', 'agent-exec is disabled', {
    hint: 'Ask the operator to set AGENT_EXEC_ENABLED=true in .env and restart the server.',
  });
};

export function addressGuard({ settings }: HttpParts): RequestHandler {
  return (request, response, next) => {
    const rules = AddressRules.of(settings.refresh().settings);
    const address = rules.clientOf(request);
    response.locals.visit.sourceIp = address;
    if (rules.admits(address)) return next();
    throw new ApiError(403, 'ip_denied', 'this address may not connect', {
      hint: `Ask the operator to admit ${address ?? 'your address'} in the settings ip.allow and ip.deny.`,
    });
  };
}

/** Learns whose key was sent, and refuses nothing: the rate limit comes first, and is counted by key. */
export function identifyCaller({ keyring, oauth, options }: HttpParts): RequestHandler {
  // A named key or an OAuth grant can end while its streams and waits are open, and they end with it.
  const open = new Map<Response, { keyId: string; grantId: number | undefined }>();
  keyring.on('ended', (ended) => {
    for (const [response, { keyId }] of open) if (keyId === ended) response.req.socket.destroy();
  });
  oauth.on('grantEnded', (ended) => {
    for (const [response, { grantId }] of open) if (grantId === ended) response.req.socket.destroy();
  });
  return async (request, response, next) => {
    const { visit } = response.locals;
    const sent = findKey(request, options.allowQueryKey);
    const byKey = sent && keyring.identify(sent.key);
    const mayBeToken = !byKey && sent?.source === 'bearer' && isForMcp(request) && oauth.isOn;
    const grant = mayBeToken ? (await oauth.records()).grants.identify(sent.key) : undefined;
    visit.authSource = grant ? 'oauth' : sent?.source;
    visit.caller = byKey ?? grant?.caller;
    if (visit.caller?.name && !hasClosed(response)) {
      open.set(response, { keyId: visit.caller.keyId, grantId: grant?.id });
      onClose(response, () => open.delete(response));
    }
    next();
  };
}

/** An OAuth token opens this one route. Anywhere else it is a wrong key. */
function isForMcp({ path }: Request): boolean {
  return /^\/mcp\/?$/i.test(path);
}

function findKey(request: Request, allowQueryKey: boolean): { source: string; key: string } | undefined {
  const header = request.headers['x-api-key'];
  if (header) return { source: 'x-api-key', key: String(header) };
  const bearer = /^bearer +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1];
  if (bearer) return { source: 'bearer', key: bearer };
  const query = allowQueryKey && request.query.apiKey;
  return query && typeof query === 'string' ? { source: 'query', key: query } : undefined;
}

/** `store` is for a door that also counts what does not come as HTTP. */
export function rateGuard({ settings }: HttpParts, store?: Store): RequestHandler[] {
  const limits = settings.current.settings.rateLimit;
  if (!limits?.max) return [];
  const limiter = rateLimit({
    windowMs: limits.windowMs,
    limit: limits.max,
    ...(store && { store }),
    standardHeaders: 'draft-6',
    legacyHeaders: false,
    // Its checks are about Express's proxy setting, and the address here is our own finding.
    validate: false,
    keyGenerator: (_request, { locals: { visit } }) => visit.caller?.keyId ?? networkOf(visit.sourceIp ?? ''),
    handler: (_request, response, next) => {
      const hint = `Wait ${response.getHeader('Retry-After')} s, then send the same request again.`;
      next(new ApiError(429, 'rate_limited', 'too many requests', { hint }));
    },
  });
  return [limiter, openRequestGuard(settings)];
}

/** One IPv6 client has a whole network of addresses. */
export function networkOf(address: string): string {
  return address.includes(':') ? ipKeyGenerator(address) : address;
}

/** Records a wrong key on any route: a public guide that shows more to a valid key could be used to guess one. */
export function auditWrongKey(parts: HttpParts): RequestHandler {
  return (request, response, next) => {
    const { authSource, caller } = response.locals.visit;
    if (authSource && !caller) auditAuthFailure(parts, request, response, 'invalid_key');
    next();
  };
}

export function requireKey(parts: HttpParts): RequestHandler {
  return (request, response, next) => {
    const { authSource, caller } = response.locals.visit;
    if (!caller && !authSource) auditAuthFailure(parts, request, response, 'missing_key');
    callerOf(response);
    next();
  };
}

export function auditAuthFailure(
  { audit }: HttpParts,
  request: Request,
  response: Response,
  denialReason: string,
): void {
  const { requestId, sourceIp, authSource } = response.locals.visit;
  const attempt = { requestId, sourceIp, authSource, endpoint: pathOf(request) };
  audit.writeAuthFailure({ event: 'auth_failed', ...attempt, denialReason }, networkOf(sourceIp ?? ''));
}
