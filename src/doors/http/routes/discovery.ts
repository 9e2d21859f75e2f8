import { type Request, Router } from 'express';
import { ApiError } from '../../../base/errors/api-error.ts';
import { markdownAt } from '../../../features/guides/at-site.ts';
import {
  type InstallableSkill,
  installableSkill,
  olderSkillIndex,
  skillIndex,
} from '../../../features/guides/discovery.ts';
import { CONTENT_TYPES } from '../../../features/guides/format.ts';
import type { Guide } from '../../../features/guides/guide.ts';
import { llmsText } from '../../../features/guides/llms-text.ts';
import { skillName } from '../../../features/guides/skill-name.ts';
import type { HttpParts } from '../parts.ts';
import { siteOf } from '../site.ts';
import { listPublicGuides } from './public-guides.ts';

const CURRENT = '/.well-known/agent-skills';
const OLDER = '/.well-known/skills';

/** What installers and crawlers look for. No reply here depends on the key, the memo or `Accept`. */
export function discoveryRoutes(parts: HttpParts): Router {
  async function guidesBySkillName(): Promise<Map<string, Guide>> {
    const unlisted = [await parts.guides.find('api'), await parts.guides.find('file-routes')];
    const all = [await parts.guides.root(), ...(await listPublicGuides(parts)), ...unlisted];
    const named = new Map<string, Guide>();
    for (const guide of all.filter((guide) => guide !== undefined)) {
      // Of my_tool and my-tool, the one that has the name in its own right keeps it.
      const name = skillName(guide.name);
      if (name === guide.name || !named.has(name)) named.set(name, guide);
    }
    return named;
  }

  async function skills(request: Request): Promise<InstallableSkill[]> {
    const { pin } = siteOf(request);
    return Promise.all([...(await guidesBySkillName())].map(([name, guide]) => installableSkill(guide, name, pin)));
  }

  return Router()
    .get(`${CURRENT}/index.json`, async (request, response) => {
      response.json(skillIndex(await skills(request), siteOf(request).prefix));
    })
    .get(`${OLDER}/index.json`, async (request, response) => {
      response.json(olderSkillIndex(await skills(request)));
    })
    .get([`${CURRENT}/:name/SKILL.md`, `${OLDER}/:name/SKILL.md`], async (request, response) => {
      const name = String(request.params.name);
      const guide = (await guidesBySkillName()).get(name);
      if (!guide)
        throw new ApiError(404, 'not_found', 'no such guide', { hint: `GET ${CURRENT}/index.json lists them.` });
      response.type(CONTENT_TYPES.md).send((await installableSkill(guide, name, siteOf(request).pin)).text);
    })
    .get('/llms.txt', async (request, response) => {
      response.type('text/plain').send(markdownAt(siteOf(request), llmsText(await listPublicGuides(parts))));
    });
}
