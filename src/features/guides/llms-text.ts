import type { Guide } from './guide.ts';
import { blocks, bulletList, described, link } from './markdown-text.ts';
import { guideList, PRODUCT } from './public-listings.ts';

/** In the form that https://llmstxt.org gives: a title, a summary, then lists of links. */
export function llmsText(publicGuides: Guide[]): string {
  const item = (path: string, description: string): string => described(link(path, path), description);
  return blocks(
    `# ${PRODUCT.name}`,
    `> ${PRODUCT.description}`,
    'Send the key that the operator gave you in the header `X-API-Key`. MCP clients connect to `/mcp` with the same key.',
    '## Start',
    bulletList([item('/SKILL.md', 'Fetch it with your key: it then says all that the key can do.')]),
    '## Guides',
    guideList(publicGuides),
    '## Optional',
    bulletList([
      item('/api/SKILL.md', 'Authentication, formats and errors.'),
      item('/openapi.json', 'Every route, in OpenAPI 3.1.'),
    ]),
  );
}
