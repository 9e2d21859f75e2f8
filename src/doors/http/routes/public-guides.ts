import { type RequestHandler, Router } from 'express';
import { ApiError } from '../../../base/errors/api-error.ts';
import type { Guide } from '../../../features/guides/guide.ts';
import { guideDocument, rootGuideDocument } from '../../../features/guides/guide-document.ts';
import { extrasOf, NO_EXTRAS } from '../../../features/guides/key/extras.ts';
import { apiDocument, indexDocument, skillsDocument } from '../../../features/guides/public-listings.ts';
import { describeEndpoint, listedEndpoints } from '../endpoints.ts';
import { inEveryFormat, sendDocument } from '../negotiate.ts';
import { offeredTo } from '../offered-endpoints.ts';
import type { HttpParts } from '../parts.ts';
import { siteOf } from '../site.ts';

/** The built-in guides that are also served beside their routes, as `/api/<name>/SKILL.md`. */
const API_GUIDES = ['acl', 'exec', 'jobs', 'plugins'];

/** A plugin may have had one of these names before the built-in guide did, so its own public guide keeps it. */
const YIELDING_GUIDES = ['results', 'events'];

/** The guides that `/skills` lists: the built-in ones, then the plugins' public ones. */
export async function listPublicGuides({ guides, plugins }: Pick<HttpParts, 'guides' | 'plugins'>): Promise<Guide[]> {
  const unshadowed = plugins
    .active()
    .filter(({ manifest: { name } }) => !guides.has(name) || YIELDING_GUIDES.includes(name));
  const found = await Promise.all(unshadowed.map((plugin) => plugin.guides.publicGuide()));
  const added = found.filter((guide) => guide !== undefined);
  const yields = ({ name }: Guide): boolean => YIELDING_GUIDES.includes(name) && added.some((own) => own.name === name);
  return [...(await guides.list()).filter((guide) => !yields(guide)), ...added];
}

/** The documents that need no key. */
export function publicGuideRoutes(parts: HttpParts): Router {
  const { fleet, guides, plugins, settings } = parts;
  // A change of this one takes a restart.
  const { maxRequestBodyBytes } = settings.current.settings;
  const router = Router();

  const guideAt =
    (folderOf: (name: string) => string, fixedName?: string): RequestHandler =>
    async (request, response) => {
      const name = fixedName ?? String(request.params.name).toLowerCase();
      const builtIn = await guides.find(name);
      const isOpenToPlugins = !builtIn || YIELDING_GUIDES.includes(name);
      const guide = (isOpenToPlugins && (await plugins.find(name)?.guides.publicGuide())) || builtIn;
      if (!guide) throw new ApiError(404, 'not_found', 'no such guide', { hint: 'GET /skills lists the guides.' });
      await sendDocument(request, response, guideDocument(guide, folderOf(name)));
    };

  router.get(['/', ...inEveryFormat('/index')], async (request, response) =>
    sendDocument(request, response, indexDocument(await listPublicGuides(parts))),
  );
  router.get(inEveryFormat('/SKILL'), async (request, response) => {
    const { caller } = response.locals.visit;
    const root = await guides.root();
    if (!caller) return sendDocument(request, response, rootGuideDocument(root));
    const { keyGuideDocument } = await import('../../../features/guides/key/root-document.ts');
    const guideParts = { ...parts, maxRequestBodyBytes, site: siteOf(request) };
    await sendDocument(request, response, keyGuideDocument(root, guideParts, caller));
  });
  router.get(inEveryFormat('/skills'), async (request, response) =>
    sendDocument(request, response, skillsDocument(await listPublicGuides(parts))),
  );
  router.get(
    [...inEveryFormat('/skills/:name/SKILL'), ...inEveryFormat('/skills/:name')],
    guideAt((name) => `/skills/${name}`),
  );
  router.get(inEveryFormat('/api'), (request, response) => {
    const { caller } = response.locals.visit;
    const { events, results } = caller ? extrasOf(parts, caller) : NO_EXTRAS;
    const hasFleet = caller !== undefined && fleet.isOpenTo(caller);
    const listed = listedEndpoints({ fleet: hasFleet, events: Boolean(events), results: Boolean(results) });
    const routes = offeredTo(caller, listed).map((route) => ({
      method: route.method,
      path: route.path,
      description: describeEndpoint(route),
    }));
    return sendDocument(request, response, apiDocument(routes), 'json');
  });
  router.get(
    inEveryFormat('/api/SKILL'),
    guideAt(() => '/api', 'api'),
  );
  for (const name of API_GUIDES) {
    router.get(
      inEveryFormat(`/api/${name}/SKILL`),
      guideAt(() => `/api/${name}`, name),
    );
  }
  return router;
}
