// Which of a host's routes are reached through its hub. Both ends hold a request to this list, by the exact text of its
// path, so no other spelling of a route can pass.

import * as z from 'zod';
import { ApiError } from '../../base/errors/api-error.ts';
import { relayedOriginSchema } from '../../features/fleet/keys/origin-for.ts';
import type { Topic } from '../../features/fleet/link/link.ts';

/** The hub judges the first six before it passes them on. */
export type RouteKind = 'exec' | 'job' | 'task' | 'start' | 'input' | 'file' | 'guide' | 'other';

const NAME = '\\w[\\w.-]*';
const FORMAT = '(\\.(md|json|html|sjs|s\\.js))?';
const READ = ['GET', 'HEAD'];

const ROUTES = (
  [
    ['exec', ['POST'], '/api/exec'],
    ['job', ['POST'], '/api/jobs'],
    ['task', ['POST'], `/api/tasks/${NAME}/run`],
    ['start', ['POST'], '/api/jobs/\\w{1,64}/start'],
    ['input', ['POST'], '/api/jobs/\\w{1,64}/stdin'],
    ['other', READ, '/api/files'],
    ['file', [...READ, 'PUT', 'PATCH', 'DELETE'], '/api/files/[^/].*'],
    ['guide', READ, '(/llms\\.txt|/openapi\\.json|/ping)?'],
    ['guide', READ, `/(index|SKILL|skills(/${NAME}(/SKILL)?)?)${FORMAT}`],
    ['guide', READ, `/api(/acl(/short)?|/plugins|(/(acl|exec|jobs|plugins))?/SKILL)?${FORMAT}`],
    ['guide', READ, `/private(/skills(/${NAME}(/SKILL|/references(/${NAME})?)?)?)?${FORMAT}`],
    ['guide', READ, `/\\.well-known/(agent-)?skills/(index\\.json|${NAME}/SKILL\\.md)`],
    ['other', READ, '/api/(tasks|jobs(/\\w+(/(log|events|screen))?)?)'],
    ['other', ['POST'], '/api/(acl/check|jobs/\\w+/(kill|resize))'],
    ['other', ['PUT'], '/api/jobs/\\w+/tags'],
    ['other', ['DELETE'], '/api/jobs/\\w+'],
    ['other', [...READ, 'POST'], '/api/nodes'],
    ['other', [...READ, 'DELETE'], '/api/nodes/\\w{1,64}'],
    ['other', READ, '/api/nodes/\\w{1,64}/(tree|artifacts/[^/].*)'],
  ] satisfies [RouteKind, string[], string][]
).map(([kind, methods, path]) => ({ kind, methods, pattern: new RegExp(`^(${path})/?$`) }));

/** A URL's parser would read these as something else than their text. */
const AMBIGUOUS = /[^!-~]|[#\\]|(\/|%2f)(\.|%2e){2}(\/|%2f|$)/i;

/** `target` is a path and its query. It throws unless the route is on the list. */
export function routeKindOf(method: string, target: string): RouteKind {
  const [path = ''] = target.split('?', 1);
  const isPlain = path.startsWith('/') && !AMBIGUOUS.test(path) && !/[^!-~]|#/.test(target);
  const routes = isPlain ? ROUTES.filter(({ pattern }) => pattern.test(path)) : [];
  const route = routes.find(({ methods }) => methods.includes(method));
  if (route) return route.kind;
  if (routes.length === 0) {
    throw new ApiError(404, 'not_found', 'a host has no such route through its hub', {
      hint: 'After /hosts/<name> come /SKILL.md, /api/exec, /api/jobs, /api/tasks, /api/files, /api/nodes and /api/acl, spelt exactly so. A path is %-escaped, and has no "..".',
    });
  }
  const allowed = routes.flatMap(({ methods }) => methods).join(', ');
  throw new ApiError(405, 'method_not_allowed', `${method} is not allowed here`, {
    hint: `This route takes ${allowed}.`,
    headers: { Allow: allowed },
  });
}

const visitSchema = relayedOriginSchema.extend({
  /** The base by which the caller reaches this host, for the links in its guides. */
  site: z
    .object({
      url: z.string().regex(/^https?:\/\/[!-~]{1,1000}$/),
      prefix: z.string().regex(/^\/[!-~]{1,1000}$/),
      isSecure: z.boolean(),
      pin: z.string().max(200).optional(),
      isGuessed: z.boolean().optional(),
    })
    .optional(),
});

export type RelayedVisit = z.output<typeof visitSchema>;

/** A stream that carries one HTTP request and its reply. */
export const HTTP_VISIT: Topic<RelayedVisit, unknown> = { name: 'http', request: visitSchema, reply: z.unknown() };
