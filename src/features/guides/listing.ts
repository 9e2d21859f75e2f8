import type { Document } from './document.ts';
import type { Format } from './format.ts';
import { type Address, addressOf } from './links.ts';
import { blocks } from './markdown-text.ts';
import { surfaceOf } from './surfaces.ts';

interface Listing {
  title: string;
  description: string;
  url: string;
  address?: Address;
  /** Blocks of Markdown. */
  content(): string[];
  /** The JSON form, and the `response` in Skill Script. */
  data(format: Format): object;
}

export function listing({ title, description, url, address = addressOf(url), content, data }: Listing): Document {
  return {
    title,
    address,
    markdown: () => blocks(`# ${title}`, description, ...content()),
    json: () => data('json'),
    script: () => {
      const surface = surfaceOf('GET', url);
      return {
        rule: { skill: title, endpoint: `GET ${url}`, description },
        [url]: {
          ...surface,
          document: surface.document ?? address('sjs'),
          response: data('sjs'),
          refs: ['/SKILL.s.js'],
        },
      };
    },
  };
}
