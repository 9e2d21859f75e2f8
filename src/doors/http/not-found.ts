import type { RequestHandler } from 'express';
import { ApiError } from '../../base/errors/api-error.ts';
import { closest } from '../../base/errors/closest.ts';
import { describeEndpoint, ENDPOINTS, type Endpoint, LISTED_ENDPOINTS } from './endpoints.ts';
import { suffixIn } from './negotiate.ts';
import { pathOf } from './visit.ts';

/** What other servers call our routes. */
const OTHER_NAMES: readonly (readonly [RegExp, string])[] = [
  [/^\/\.well-known\/(agent-)?skills\b/, '/.well-known/agent-skills/index.json'],
  [/^\/api\/tasks\/./, '/api/tasks/:name/run'],
  [/\/(exec\w*|run|command|cmd|shell)$/, '/api/exec'],
  [/\/(openapi|swagger|api-docs)\b/, '/openapi.json'],
  [/\/(mcp|sse)$/, '/mcp'],
];

/** For a request that no route took: 405 if only the method is wrong, else 404 with the nearest route. */
export const notFound: RequestHandler = (request) => {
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
  throw new ApiError(404, 'not_found', 'not found', { hint: `The nearest route is ${describe(nearest(path))}` });
};

function fits(endpoint: Endpoint, path: string): boolean {
  const steps = path.split('/');
  const wanted = endpoint.path.toLowerCase().replace(/\/$/, '').split('/');
  return steps.length === wanted.length && wanted.every((step, index) => step.startsWith(':') || step === steps[index]);
}

function nearest(sent: string): Endpoint | undefined {
  const paths = LISTED_ENDPOINTS.map((endpoint) => endpoint.path);
  const path = sent.replace(/^(\/api\/jobs\/)[^/]+/, '$1:id');
  const guess =
    OTHER_NAMES.find(([name]) => name.test(path))?.[1] ??
    closest(`/api${path}`, paths, 1) ??
    // A few edits turn any short word into /mcp.
    closest(
      path,
      paths.filter((known) => known !== '/mcp'),
      3,
    ) ??
    paths.find((known) => path.startsWith(`${known}/`)) ??
    '/SKILL.md';
  return LISTED_ENDPOINTS.find((endpoint) => endpoint.path === guess);
}

function describe(endpoint: Endpoint | undefined): string {
  return endpoint ? `${endpoint.method} ${endpoint.path}. ${describeEndpoint(endpoint)}` : 'GET /SKILL.md';
}
