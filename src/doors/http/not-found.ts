import type { Request, RequestHandler } from 'express';
import { ApiError } from '../../base/errors/api-error.ts';
import { closest } from '../../base/errors/closest.ts';
import type { Fleet } from '../../features/fleet/fleet.ts';
import { describeEndpoint, ENDPOINTS, type Endpoint, listedEndpoints } from './endpoints.ts';
import { suffixIn } from './negotiate.ts';
import { pathOf } from './visit.ts';

/** What other servers call our routes. The first that is listed for the caller wins. */
const OTHER_NAMES: readonly (readonly [RegExp, string])[] = [
  [/^\/\.well-known\/(agent-)?skills\b/, '/.well-known/agent-skills/index.json'],
  [/\/(fleet|hosts?)\/(runs?|exec)$|\/runs$/, '/api/fleet/runs'],
  [/^(\/api)?\/host\/.|^\/api\/hosts\/./, '/hosts/:name/SKILL.md'],
  [/\/(fleet|hosts?|machines|nodes|servers)$/, '/api/hosts'],
  [/^\/api\/tasks\/./, '/api/tasks/:name/run'],
  [/\/(exec\w*|run|command|cmd|shell)$/, '/api/exec'],
  [/\/(openapi|swagger|api-docs)\b/, '/openapi.json'],
  [/\/(mcp|sse)$/, '/mcp'],
];

/** For a request that no route took: 405 if only the method is wrong, else 404 with the nearest route. */
export const notFound: RequestHandler = (request) => refuse(request, false);

/** The same, with the fleet's routes for a key that has one. */
export function notFoundBeside(fleet: Fleet): RequestHandler {
  return (request, response) => {
    const { caller } = response.locals.visit;
    refuse(request, caller !== undefined && fleet.isOpenTo(caller));
  };
}

function refuse(request: Request, hasFleet: boolean): never {
  const sent = pathOf(request).toLowerCase().replace(/\/$/, '');
  const path = sent.slice(0, sent.length - suffixIn(sent).length);
  const samePath = ENDPOINTS.filter((endpoint) => fits(endpoint, path) || fits(endpoint, sent));
  const methods = new Set(samePath.flatMap(({ method }) => (method === 'GET' ? ['GET', 'HEAD'] : method)));
  if (samePath[0] && !methods.has(request.method)) {
    throw new ApiError(405, 'method_not_allowed', `${request.method} is not allowed here`, {
      hint: `Send ${describe(samePath[0])}`,
      headers: { Allow: [...methods].join(', ') },
    });
  }
  // Whoever only wants to read about a task must not be told to start it.
  const meant = request.method === 'GET' ? path.replace(/^\/api\/tasks\/[^/]+$/, '/api/tasks') : path;
  const hint = `The nearest route is ${describe(nearest(meant, listedEndpoints({ fleet: hasFleet })))}`;
  throw new ApiError(404, 'not_found', 'not found', { hint });
}

function fits(endpoint: Endpoint, path: string): boolean {
  const steps = path.split('/');
  const wanted = endpoint.path.toLowerCase().replace(/\/$/, '').split('/');
  return steps.length === wanted.length && wanted.every((step, index) => step.startsWith(':') || step === steps[index]);
}

function nearest(sent: string, listed: readonly Endpoint[]): Endpoint | undefined {
  const paths = listed.map((endpoint) => endpoint.path);
  const path = sent.replace(/^(\/api\/(?:jobs|fleet\/runs)\/)[^/]+/, '$1:id');
  const guess =
    OTHER_NAMES.find(([name, meant]) => name.test(path) && paths.includes(meant))?.[1] ??
    closest(`/api${path}`, paths, 1) ??
    // A few edits turn any short word into /mcp.
    closest(
      path,
      paths.filter((known) => known !== '/mcp'),
      3,
    ) ??
    paths.find((known) => path.startsWith(`${known}/`)) ??
    '/SKILL.md';
  return listed.find((endpoint) => endpoint.path === guess);
}

function describe(endpoint: Endpoint | undefined): string {
  return endpoint ? `${endpoint.method} ${endpoint.path}. ${describeEndpoint(endpoint)}` : 'GET /SKILL.md';
}
