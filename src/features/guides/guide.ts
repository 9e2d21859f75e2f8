import { guessStrayBytes, hasStrayByte, NOT_UTF8 } from '../../base/files/text.ts';
import { type Directive, parseDirectives } from './directives.ts';
import { mendFrontMatter, parseHeader } from './guide-header.ts';
import { parseEndpoint } from './surfaces.ts';

export interface Guide {
  name: string;
  description: string;
  /** Such as `POST /api/exec`. */
  endpoint: string | undefined;
  /** The whole text, as it was written but for quotes that its front matter lacked. */
  markdown: string;
  /** The text without its header. */
  body: string;
  directives: Directive[];
  /** What was skipped, and how to mend it. A guide with problems is still served. */
  problems: string[];
}

export async function parseGuide(text: string, fallbackName: string): Promise<Guide> {
  const written = text.replace(/^\uFEFF/, '').replace(/\r\n?/g, '\n');
  const markdown = await mendFrontMatter(guessStrayBytes(written));
  const header = await parseHeader(markdown);
  const { directives, problems } = parseDirectives(markdown);
  const { name = fallbackName, description = '', endpoint, body } = header;
  if (endpoint && !parseEndpoint(endpoint)) {
    problems.unshift(`the endpoint ${JSON.stringify(endpoint)} names no route; write one like POST /api/exec`);
  }
  const strayAt = written.split('\n').findIndex(hasStrayByte);
  if (strayAt >= 0) problems.push(`line ${strayAt + 1}, which was read as Windows-1252, ${NOT_UTF8}`);
  return { name, description, endpoint, markdown, body, directives, problems: [...header.problems, ...problems] };
}
