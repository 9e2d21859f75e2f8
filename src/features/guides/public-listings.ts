import type { Document } from './document.ts';
import type * as json from './document-schemas.ts';
import type { Format } from './format.ts';
import type { Guide } from './guide.ts';
import { addressOf, guideUrl, segment } from './links.ts';
import { listing } from './listing.ts';
import { bulletList, codeSpan, described, link } from './markdown-text.ts';

export const PRODUCT = {
  name: 'agent-exec',
  description: "Runs the commands that this machine's operator allows, over HTTP.",
};

export function indexDocument(publicGuides: Guide[]): Document {
  const authentication = 'Send your key as `X-API-Key: <key>` or `Authorization: Bearer <key>`.';
  const steps = [
    'Read `GET /SKILL.md` with your key. It says all that the key can do.',
    'Send `POST /api/exec` with a JSON body such as `{"args":["<command>","<arg>"]}`.',
    'If a request fails, follow the `hint` in the reply.',
  ];
  return listing({
    title: PRODUCT.name,
    description: PRODUCT.description,
    url: '/',
    address: addressOf('/index'),
    content: () => [
      `Start with ${link('/SKILL.md', '/SKILL.md')}. ${authentication}`,
      steps.map((step, index) => `${index + 1}. ${step}`).join('\n'),
      '## Guides',
      guideList(publicGuides),
      `With a key, ${link('/private/skills', '/private/skills.md')} lists the guides to this machine's own tools.`,
    ],
    data: (format): json.IndexJson => ({
      ...PRODUCT,
      authentication,
      start: '/SKILL.md',
      steps,
      skills: guideEntries(publicGuides, format),
      private_skills: addressOf('/private/skills')(format),
    }),
  });
}

export function skillsDocument(publicGuides: Guide[]): Document {
  return listing({
    title: 'Guides',
    description: 'The guides that need no key.',
    url: '/skills',
    content: () => [guideList(publicGuides)],
    data: (format): json.GuideListJson => ({ skills: guideEntries(publicGuides, format) }),
  });
}

export function apiDocument(endpoints: json.RouteListJson['endpoints']): Document {
  return listing({
    title: 'API',
    description: 'The routes of this server.',
    url: '/api',
    address: (format) => `/api?format=${format}`,
    content: () => [
      bulletList(
        endpoints.map(({ method, path, description }) => described(codeSpan(`${method} ${path}`), description)),
      ),
      `Guide: ${link('/api/SKILL.md', '/api/SKILL.md')}`,
    ],
    data: (): json.RouteListJson => ({ ...PRODUCT, endpoints }),
  });
}

function guideEntries(guides: Guide[], format: Format): json.GuideListJson['skills'] {
  return guides.map(({ name, description, endpoint = null }) => ({
    name,
    description,
    endpoint,
    url: publicGuideUrl(name, format),
  }));
}

export function guideList(guides: Guide[]): string {
  return bulletList(
    guides.map(({ name, description }) => described(link(name, publicGuideUrl(name, 'md')), description)),
  );
}

function publicGuideUrl(name: string, format: Format): string {
  return guideUrl(`/skills/${segment(name)}`, format);
}
