import { type CookieOptions, type Request, type RequestHandler, type Response, Router } from 'express';
import { ApiError } from '../../base/errors/api-error.ts';
import { closeSignal, hasClosed } from '../http/back-pressure.ts';
import { AddressRules } from '../http/client-address.ts';
import { auditAuthFailure, rateGuard } from '../http/guards.ts';
import { siteOf } from '../http/site.ts';
import type { ConsoleParts } from './parts.ts';
import { SESSION_MS, type Session, type Sessions } from './sessions.ts';
import type { Tickets } from './tickets.ts';

/** Signs in and out, and lets only a request with a session go on, as the operator's. */
export function signInRoutes(parts: ConsoleParts, tickets: Tickets, sessions: Sessions): Router {
  const { keyring, logger } = parts;
  const turnAway = strangerHandler(parts);
  const open = new Map<Response, Session>();
  sessions.on('ended', (ended) => {
    for (const [response, session] of open) if (session === ended) response.req.socket.destroy();
  });
  parts.settings.on('change', () => {
    const rules = AddressRules.of(parts.settings.current.settings);
    for (const { req } of open.keys()) if (!rules.admits(rules.clientOf(req))) req.socket.destroy();
  });

  const signIn: RequestHandler = (request, response, next) => {
    if (!tickets.redeem(request.get('X-Console-Ticket') ?? '')) return void turnAway(request, response, next);
    const { cookie, token } = sessions.open();
    logger.info(`The console was signed in to from ${response.locals.visit.sourceIp}.`);
    response.cookie(cookieName(request), cookie, { ...cookieOptions(request), maxAge: SESSION_MS }).json({ token });
  };

  const requireSession: RequestHandler = (request, response, next) => {
    const token = request.get('X-Console-Token') ?? '';
    const session = sentCookies(request)
      .map((cookie) => sessions.find({ cookie, token }))
      .find(Boolean);
    if (!session) return void turnAway(request, response, next);
    if (hasClosed(response)) return;
    open.set(response, session);
    const expiry = setTimeout(() => request.socket.destroy(), Math.min(SESSION_MS, session.expiresAt - Date.now()));
    closeSignal(response).addEventListener('abort', () => {
      clearTimeout(expiry);
      open.delete(response);
    });
    Object.assign(response.locals.visit, { caller: keyring.operator, authSource: 'console' });
    next();
  };

  const signOut: RequestHandler = (request, response) => {
    const session = open.get(response);
    open.delete(response);
    if (session) sessions.end(session);
    response.clearCookie(cookieName(request), cookieOptions(request)).json({});
  };

  return Router().use(refuseOtherOrigins).post('/session', signIn).use(requireSession).delete('/session', signOut);
}

/** Only failures count against the rate limit, so that strangers at the operator's address cannot lock them out. */
function strangerHandler(parts: ConsoleParts): RequestHandler {
  const refuse: RequestHandler = (request, response) => {
    response.locals.visit.authSource = 'console';
    auditAuthFailure(parts, request, response, 'no_console_session');
    throw new ApiError(401, 'unauthorized', 'not signed in to the console', {
      hint: 'The console is for the operator, who signs in with a link from its command. No API key opens it.',
    });
  };
  return Router().use([...rateGuard(parts), refuse]);
}

const refuseOtherOrigins: RequestHandler = (request, _response, next) => {
  if (request.method === 'GET' || request.method === 'HEAD' || isSameOrigin(request)) return next();
  throw new ApiError(403, 'cross_site', "this change did not come from the console's own page", {
    hint: 'Use the console itself. A proxy in front of it must pass on the Host header.',
  });
};

// Browsers send Sec-Fetch-Site only over HTTPS and to the machine itself.
function isSameOrigin(request: Request): boolean {
  const { origin = '', host, 'sec-fetch-site': relation } = request.headers;
  if (relation) return relation === 'same-origin';
  const { url, isGuessed } = siteOf(request);
  return (URL.canParse(origin) && new URL(origin).host === host) || (!isGuessed && origin === new URL(url).origin);
}

/** By the port that the browser sees, so that two servers on one host, or two tunnels, do not sign each other out. */
function cookieName(request: Request): string {
  return `aexec_console_${/:(\d{1,5})$/.exec(request.headers.host ?? '')?.[1] ?? 'default'}`;
}

function cookieOptions(request: Request): CookieOptions {
  const { prefix, isSecure } = siteOf(request);
  // The browser knows best: it may have come past an HTTPS proxy that we were not told of, or around one that we were.
  const secure = request.get('Origin')?.startsWith('https:') ?? isSecure;
  return { httpOnly: true, sameSite: 'strict', path: `${prefix}/console`, secure };
}

/** There may be several, since any other server on this host can set one of the same name. */
function sentCookies(request: Request): string[] {
  const prefix = `${cookieName(request)}=`;
  const pairs = (request.headers.cookie ?? '').split(/; */);
  return pairs.filter((pair) => pair.startsWith(prefix)).map((pair) => pair.slice(prefix.length));
}
