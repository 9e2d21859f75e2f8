import type { TLSSocket } from 'node:tls';
import type { Request, RequestHandler } from 'express';
import { httpUrl } from '../control/status.ts';
import { AddressRules } from './client-address.ts';
import type { HttpParts } from './parts.ts';

/** The base by which a caller reaches the server. */
export interface Site {
  /** With the prefix, and with no slash at its end. */
  url: string;
  /** The path of `url`: '' or such as '/ax'. */
  prefix: string;
  isSecure: boolean;
  /** What the caller's client needs in order to trust the certificate that it sees. */
  pin: string | undefined;
  /** Set if `url` rests on the request's Host header, which is only the caller's word. */
  isGuessed?: boolean;
}

declare global {
  namespace Express {
    interface Locals {
      /** A door may set this outright. All guides and links then follow it. */
      site?: Site;
    }
  }
}

const HOST = /^(?:[\w.-]{1,253}|\[[\da-f:.]{2,45}\])(?::\d{1,5})?$/i;
/** Only who has opened the TLS connection can add these, so the caller saw another's certificate. */
const PROXY_HEADERS = ['forwarded', 'via', 'x-forwarded-for', 'x-forwarded-host', 'x-forwarded-proto', 'x-real-ip'];

export function siteOf(request: Request): Site {
  return request.res?.locals.site ?? guessSite(request, isEncrypted(request), undefined);
}

/** Finds each request's site, and takes the public URL's path off a request that still has it. */
export function locateSite(parts: Pick<HttpParts, 'options' | 'settings' | 'certificate'>): RequestHandler {
  const { publicUrl } = parts.options;
  const prefix = publicUrl ? new URL(publicUrl).pathname.replace(/\/$/, '') : '';

  function cameSecurely(request: Request): boolean {
    const forwarded = request.headers['x-forwarded-proto'];
    if (!forwarded) return isEncrypted(request);
    const rules = AddressRules.of(parts.settings.refresh().settings);
    return rules.isFromProxy(request) ? /^\s*https\s*(,|$)/i.test(String(forwarded)) : isEncrypted(request);
  }

  return (request, response, next) => {
    const seesOurCertificate = isEncrypted(request) && !PROXY_HEADERS.some((name) => name in request.headers);
    const pin = seesOurCertificate ? parts.certificate.pinFor(new URL(plainUrlOf(request)).hostname) : undefined;
    response.locals.site ??= publicUrl
      ? { url: publicUrl, prefix, isSecure: publicUrl.startsWith('https:'), pin }
      : guessSite(request, cameSecurely(request), pin);
    if (prefix) {
      // Twice, for a client that joins a Location header, which has the prefix, to a base that has it too.
      request.url = withoutPrefix(withoutPrefix(request.url, prefix), prefix);
      request.originalUrl = request.url;
    }
    next();
  };
}

function guessSite(request: Request, isSecure: boolean, pin: string | undefined): Site {
  const plain = plainUrlOf(request);
  return { url: isSecure ? plain.replace('http:', 'https:') : plain, prefix: '', isSecure, pin, isGuessed: true };
}

/** The host and port that the caller asked for. */
function plainUrlOf({ headers: { host = '' }, socket }: Request): string {
  if (HOST.test(host) && URL.canParse(`http://${host}`)) return `http://${host}`;
  // A URL cannot hold the zone of a link-local address.
  return httpUrl(socket.localAddress?.replace(/%.*/, '') ?? 'localhost', socket.localPort ?? 80);
}

function isEncrypted({ socket }: Request): boolean {
  return (socket as TLSSocket).encrypted === true;
}

function withoutPrefix(target: string, prefix: string): string {
  if (!target.startsWith(prefix)) return target;
  const rest = target.slice(prefix.length);
  if (rest.startsWith('/')) return rest;
  return rest === '' || rest.startsWith('?') ? `/${rest}` : target;
}
