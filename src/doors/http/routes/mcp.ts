import { type ErrorRequestHandler, type Request, type RequestHandler, type Response, Router } from 'express';
import { findInstallation } from '../../../base/config/installation.ts';
import { ApiError } from '../../../base/errors/api-error.ts';
import { PARSE_ERROR, rpcError } from '../../mcp/json-rpc.ts';
import { oauthChallenge } from '../../oauth/mount.ts';
import { closeSignal, hasClosed, writeAndWait } from '../back-pressure.ts';
import type { HttpParts } from '../parts.ts';
import { originOf } from '../visit.ts';

/** Mounted at `/mcp`, behind the door. `keyed` checks the key and reads the body. */
export function mcpRoutes(parts: HttpParts, keyed: RequestHandler[]): Router {
  const { version } = findInstallation({});
  const mcpParts = { ...parts, maxRequestBodyBytes: parts.settings.current.settings.maxRequestBodyBytes };
  const answer: RequestHandler = async (request, response) => {
    const { answerMcp } = await import('../../mcp/endpoint.ts');
    const visit = { parts: mcpParts, version, origin: originOf(request, response) };
    await send(response, await answerMcp(visit, webRequest(request, response), request.body));
  };
  return Router()
    .all('/', originGuard(parts.options.corsOrigins), keyed)
    .post('/', answer)
    .all('/', refuseMethod)
    .use(answerParseError, oauthChallenge(parts));
}

/** An Origin that equals the Host proves nothing: after DNS rebinding, both are the attacker's. */
function originGuard(allowed: readonly string[]): RequestHandler {
  return ({ headers: { origin } }, _response, next) => {
    if (origin === undefined || allowed.includes(origin) || allowed.includes('*')) return next();
    throw new ApiError(403, 'origin_denied', 'pages of this origin may not use /mcp', {
      hint: 'Send no Origin header, or ask the operator to add yours to CORS_ORIGIN in .env.',
    });
  };
}

/** There are no sessions, so there is no stream to GET and nothing to DELETE. */
const refuseMethod: RequestHandler = ({ method }) => {
  throw new ApiError(405, 'method_not_allowed', `${method} is not allowed here`, {
    hint: 'Send POST /mcp, from an MCP client that uses Streamable HTTP.',
    headers: { Allow: 'POST' },
  });
};

const answerParseError: ErrorRequestHandler = (error: unknown, _request, response, next) => {
  if (!(error instanceof ApiError) || error.code !== 'invalid_json') return next(error);
  response.status(400).json(rpcError(null, PARSE_ERROR, `Parse error: ${error.message}`));
};

/** The SDK gets the protocol's headers alone, so it never holds the key. The body is passed on already parsed. */
function webRequest(request: Request, response: Response): globalThis.Request {
  const headers = Object.entries(request.headers)
    .filter(([name]) => /^(accept|content-type|mcp-.*)$/.test(name))
    .map(([name, value]): [string, string] => [name, String(value)]);
  return new Request('http://localhost/mcp', { method: 'POST', headers, signal: closeSignal(response) });
}

async function send(response: Response, { status, headers, body }: globalThis.Response): Promise<void> {
  headers.delete('cache-control');
  // The SDK's "keep-alive" would overrule a client that asked us to close.
  headers.delete('connection');
  response.writeHead(status, Object.fromEntries(headers));
  for await (const chunk of body ?? []) {
    if (hasClosed(response)) break;
    await writeAndWait(response, Buffer.from(chunk));
  }
  response.end();
}
