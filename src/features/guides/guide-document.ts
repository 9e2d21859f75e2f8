import { withValueAt } from './directive-path.ts';
import type { Directive } from './directives.ts';
import type { Document } from './document.ts';
import type { GuideJson } from './document-schemas.ts';
import type { Guide } from './guide.ts';
import { addressOf, guideUrl } from './links.ts';
import { blocks, linesOf, plainText } from './markdown-text.ts';
import type { ScriptMap } from './script.ts';
import { parseEndpoint, surfaceOf, usualMethod } from './surfaces.ts';

/** `path` is the guide's folder in the URL: '' for the root guide, else such as '/skills/exec'. */
export function guideDocument(guide: Guide, path: string): Document {
  return {
    title: guide.name,
    address: addressOf(`${path}/SKILL`),
    markdown: () => guide.markdown,
    page: () => pageOf(guide),
    json: (): GuideJson => ({
      skill: guide.name,
      endpoint: guide.endpoint ?? null,
      description: guide.description,
      lines: linesOf(guide.markdown),
      ...directivesFor(guide, 'json').reduce((json, { jsonKeys, value }) => withValueAt(json, jsonKeys, value), {}),
    }),
    script: () => scriptOf(guide, path),
  };
}

/** The root guide for a reader with no key. */
export function rootGuideDocument(guide: Guide): Document {
  const document = guideDocument(guide, '');
  return { ...document, script: () => withSurface(document.script(), 'GET', '/api/acl') };
}

/** A page does not show the header, so a guide with no title of its own gets one from it. */
function pageOf({ name, description, body }: Guide): string {
  return /^\s*# /.test(body) ? body : blocks(`# ${plainText(name)}`, plainText(description), body);
}

function scriptOf(guide: Guide, path: string): ScriptMap {
  const ownUrl = path || '/';
  const endpoint = parseEndpoint(guide.endpoint);
  const target = endpoint && surfaceOf(endpoint.method, endpoint.url);
  const own = target?.url === ownUrl ? target : { ...surfaceOf('GET', ownUrl), refs: listOf(target?.document) };
  let map: ScriptMap = {
    rule: { skill: guide.name, endpoint: guide.endpoint, description: guide.description },
    [ownUrl]: { ...own, document: guideUrl(path, 'sjs') },
  };
  if (endpoint) map = withSurface(map, endpoint.method, endpoint.url);
  for (const { surface = endpoint?.url ?? ownUrl, keys, value } of directivesFor(guide, 'sjs')) {
    map = withValueAt(withSurface(map, usualMethod(surface), surface), [surface, ...keys], value);
  }
  return map;
}

export function withSurface(map: ScriptMap, method: string, url: string): ScriptMap {
  return url in map ? map : { ...map, [url]: surfaceOf(method, url) };
}

function directivesFor(guide: Guide, target: string): Directive[] {
  return guide.directives.filter(({ targets }) => targets.includes(target));
}

function listOf(url: string | undefined): string[] | undefined {
  return url === undefined ? undefined : [url];
}
