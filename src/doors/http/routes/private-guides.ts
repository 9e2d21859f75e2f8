import { type Request, type Response, Router } from 'express';
import { ApiError } from '../../../base/errors/api-error.ts';
import { guideDocument } from '../../../features/guides/guide-document.ts';
import {
  pluginsDocument,
  privateDocument,
  referenceDocument,
  referencesDocument,
} from '../../../features/guides/private-listings.ts';
import type { HostedPlugin } from '../../../features/plugins/host.ts';
import { inEveryFormat, sendDocument } from '../negotiate.ts';
import type { HttpParts } from '../parts.ts';
import { callerOf } from '../visit.ts';

const GUIDE = '/private/skills/:name';

/** Mounted behind the key. */
export function privateGuideRoutes({ plugins }: HttpParts): Router {
  const router = Router();

  function pluginOf(request: Request, response: Response): HostedPlugin {
    const plugin = plugins.find(String(request.params.name));
    if (plugin && plugins.seenBy(callerOf(response)).includes(plugin)) return plugin;
    throw new ApiError(404, 'not_found', 'no such guide', { hint: 'GET /private/skills lists the guides.' });
  }

  router.get(inEveryFormat('/api/plugins'), (request, response) =>
    sendDocument(
      request,
      response,
      pluginsDocument(plugins.seenBy(callerOf(response)).map(({ manifest }) => manifest.name)),
      'json',
    ),
  );
  router.get([...inEveryFormat('/private'), ...inEveryFormat('/private/skills')], async (request, response) => {
    const listed = plugins.withPrivateTexts(callerOf(response));
    await sendDocument(
      request,
      response,
      privateDocument(await Promise.all(listed.map(({ guides }) => guides.privateGuide()))),
    );
  });
  router.get([...inEveryFormat(`${GUIDE}/SKILL`), ...inEveryFormat(GUIDE)], async (request, response) => {
    const guide = await pluginOf(request, response).guides.privateGuide();
    await sendDocument(request, response, guideDocument(guide, `/private/skills/${guide.name}`));
  });
  router.get(inEveryFormat(`${GUIDE}/references`), (request, response) => {
    const { manifest, guides } = pluginOf(request, response);
    return sendDocument(request, response, referencesDocument(manifest.name, guides.referenceNames));
  });
  router.get(inEveryFormat(`${GUIDE}/references/:file`), async (request, response) => {
    const { manifest, guides } = pluginOf(request, response);
    const name = String(request.params.file);
    const text = await guides.reference(name);
    if (text === undefined) {
      const hint = `GET /private/skills/${manifest.name}/references lists the references.`;
      throw new ApiError(404, 'not_found', 'no such reference', { hint });
    }
    await sendDocument(request, response, referenceDocument(manifest.name, name, text));
  });
  return router;
}
