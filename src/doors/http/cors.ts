import type { RequestHandler } from 'express';

const EXPOSED_HEADERS =
  'X-Request-ID, X-Exit-Code, X-Next-Offset, Location, Retry-After, ETag, Repr-Digest, Content-Range, X-Lines';

/** Lets pages from the listed origins call us. With an empty list there is nothing to mount. */
export function cors(origins: readonly string[]): RequestHandler[] {
  if (origins.length === 0) return [];
  const handler: RequestHandler = (request, response, next) => {
    const { origin } = request.headers;
    response.vary('Origin');
    if (!origin || !(origins.includes(origin) || origins.includes('*'))) return next();
    response.set({ 'Access-Control-Allow-Origin': origin, 'Access-Control-Expose-Headers': EXPOSED_HEADERS });
    if (request.method !== 'OPTIONS' || !request.headers['access-control-request-method']) return next();
    response.set({
      'Access-Control-Allow-Methods': 'GET, HEAD, POST, PUT, PATCH, DELETE',
      'Access-Control-Allow-Headers': request.headers['access-control-request-headers'] ?? '',
      'Access-Control-Max-Age': '600',
    });
    response.status(204).end();
  };
  return [handler];
}
