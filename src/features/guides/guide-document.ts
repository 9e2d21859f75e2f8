import type { OfferedTask } from '../tasks/view.ts';
import { allowsNoCommand, summarizeAccess } from './access-summary.ts';
import type { Access } from './acl-document.ts';
import { withValueAt } from './directive-path.ts';
import type { Directive } from './directives.ts';
import type { Document } from './document.ts';
import type { GuideJson } from './document-schemas.ts';
import type { Guide } from './guide.ts';
import { addressOf, guideUrl } from './links.ts';
import { blocks, codeSpan, linesOf, plainText } from './markdown-text.ts';
import type { ScriptMap } from './script.ts';
import { parseEndpoint, surfaceOf, usualMethod } from './surfaces.ts';
import { tasksOnlyGuide, withTasks } from './task-guide.ts';
import { summarizeTasks } from './task-summary.ts';

// Every agent reads the root guide, so its size must not grow with the plugins.
const NAMED_GUIDES = 12;
const TASK_BYTES = { alone: 2400, besideRules: 450 };

/** What the server adds to a guide. In Skill Script, `json` is the `response` of the guide's own surface. */
interface GuideExtra {
  markdown: string;
  json?: Record<string, unknown>;
}

/** `path` is the guide's folder in the URL: '' for the root guide, else such as '/skills/exec'. */
export function guideDocument(guide: Guide, path: string, extra?: GuideExtra): Document {
  const extended = (text: string): string => (extra ? blocks(text.trimEnd(), extra.markdown.trim()) : text);
  return {
    title: guide.name,
    address: addressOf(`${path}/SKILL`),
    markdown: () => extended(guide.markdown),
    page: () => extended(pageOf(guide)),
    json: (): GuideJson => ({
      skill: guide.name,
      endpoint: guide.endpoint ?? null,
      description: guide.description,
      lines: linesOf(extended(guide.markdown)),
      ...directivesFor(guide, 'json').reduce((json, { jsonKeys, value }) => withValueAt(json, jsonKeys, value), {}),
      ...extra?.json,
    }),
    script: () => scriptOf(guide, path, extra?.json),
  };
}

/** With `access`, the guide ends with what that key may run, so that one read and one POST reach a first command. */
export function rootGuideDocument(
  guide: Guide,
  access?: Access,
  privateGuides: readonly string[] = [],
  [first, ...others]: readonly OfferedTask[] = [],
): Document {
  if (!access || !first) return commandsDocument(guide, access, privateGuides);
  const isAlone = allowsNoCommand(access);
  const tasks = summarizeTasks([first, ...others], isAlone ? TASK_BYTES.alone : TASK_BYTES.besideRules);
  const document = isAlone
    ? guideDocument(tasksOnlyGuide(guide, tasks), '', { markdown: tasks.markdown })
    : commandsDocument(guide, access, privateGuides, tasks.markdown);
  return withTasks(document, tasks);
}

function commandsDocument(
  guide: Guide,
  access: Access | undefined,
  privateGuides: readonly string[],
  tasks = '',
): Document {
  const hasPrivate = privateGuides.length > 0;
  const notes = [hasPrivate ? privateGuidesNote(privateGuides) : '', tasks];
  const summary = access && summarizeAccess(access, Buffer.byteLength(notes.join('')));
  const extra = summary && {
    markdown: blocks(...notes, summary.markdown),
  };
  const document = guideDocument(guide, '', extra);
  return {
    ...document,
    json: () => {
      if (!summary) return document.json();
      const json = {
        ...document.json(),
        access: summary.lists,
        ...(hasPrivate && { private_skills: '/private/skills.json' }),
      };
      return withValueAt(json, ['request', 'body'], summary.firstRequest);
    },
    script: () => {
      const map = withSurface(withSurface(document.script(), 'GET', '/api/acl'), 'POST', '/api/exec');
      if (!summary) return map;
      const withGuides = hasPrivate ? withSurface(map, 'GET', '/private/skills') : map;
      const withLists = withValueAt(withGuides, ['/api/acl', 'response'], summary.lists);
      return withValueAt(withLists, ['/api/exec', 'request', 'body'], summary.firstRequest);
    },
  };
}

function privateGuidesNote(names: readonly string[]): string {
  const more = names.length > NAMED_GUIDES ? ` and ${names.length - NAMED_GUIDES} more` : '';
  return blocks(
    "## Guides to this machine's tools",
    `Before you use one, read \`GET /private/skills/<name>\` with your key: ${names.slice(0, NAMED_GUIDES).map(codeSpan).join(', ')}${more}. \`GET /private/skills\` describes them.`,
  ).trimEnd();
}

/** A page does not show the header, so a guide with no title of its own gets one from it. */
function pageOf({ name, description, body }: Guide): string {
  return /^\s*# /.test(body) ? body : blocks(`# ${plainText(name)}`, plainText(description), body);
}

function scriptOf(guide: Guide, path: string, response: unknown): ScriptMap {
  const ownUrl = path || '/';
  const endpoint = parseEndpoint(guide.endpoint);
  const target = endpoint && surfaceOf(endpoint.method, endpoint.url);
  const own = target?.url === ownUrl ? target : { ...surfaceOf('GET', ownUrl), refs: listOf(target?.document) };
  let map: ScriptMap = {
    rule: { skill: guide.name, endpoint: guide.endpoint, description: guide.description },
    [ownUrl]: { ...own, document: guideUrl(path, 'sjs'), response },
  };
  if (endpoint) map = withSurface(map, endpoint.method, endpoint.url);
  for (const { surface = endpoint?.url ?? ownUrl, keys, value } of directivesFor(guide, 'sjs')) {
    map = withValueAt(withSurface(map, usualMethod(surface), surface), [surface, ...keys], value);
  }
  return map;
}

function withSurface(map: ScriptMap, method: string, url: string): ScriptMap {
  return url in map ? map : { ...map, [url]: surfaceOf(method, url) };
}

function directivesFor(guide: Guide, target: string): Directive[] {
  return guide.directives.filter(({ targets }) => targets.includes(target));
}

function listOf(url: string | undefined): string[] | undefined {
  return url === undefined ? undefined : [url];
}
