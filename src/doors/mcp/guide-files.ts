import type { Request } from 'express';
import { withPin } from '../../features/guides/at-site.ts';
import type { Guide } from '../../features/guides/guide.ts';
import { keyGuide } from '../../features/guides/key/key-guide.ts';
import type { HostedPlugin } from '../../features/plugins/host.ts';
import { siteOf } from '../http/site.ts';
import type { McpVisit } from './tool.ts';

/** Plugins have a folder of their own, since one may share its name with a built-in guide. */
const PLUGIN_FOLDER = 'tools';

/** A guide and the texts that go with it. */
export interface GuideFolder {
  path: string;
  guide: Guide;
  /** By their path in the folder. A text is read only when it is asked for. */
  files: ReadonlyMap<string, () => Promise<string | undefined>>;
}

export function fileUri(folder: string, file: string): string {
  return `skill://${`${folder}/${file}`.split('/').map(encodeURIComponent).join('/')}`;
}

export function pluginGuideUri(name: string): string {
  return `skill://${PLUGIN_FOLDER}/${name}/SKILL.md`;
}

/** Every guide that a key may read. */
export async function guideFolders(visit: McpVisit): Promise<GuideFolder[]> {
  const { http } = visit.origin;
  const pin = http && siteOf(http as Request).pin;
  return (await plainFolders(visit)).map((folder) => (pin ? pinned(folder, pin) : folder));
}

function pinned(folder: GuideFolder, pin: string): GuideFolder {
  const files = [...folder.files].map(
    ([name, read]) => [name, () => read().then((text) => text && withPin(text, pin))] as const,
  );
  return { ...folder, files: new Map(files) };
}

async function plainFolders({ parts, origin }: McpVisit): Promise<GuideFolder[]> {
  const { guides, plugins } = parts;
  const { guide: root, extras } = keyGuide(await guides.root(), parts, origin.caller);
  const isOfUse = ({ name }: Guide): boolean =>
    name === 'events' || name === 'results' ? Boolean(extras[name]) : true;
  const builtIn = [root, ...(await guides.list()).filter(isOfUse)];
  return [
    ...builtIn.map((guide) => ({
      path: guide.name,
      guide,
      files: new Map([['SKILL.md', async () => guide.markdown]]),
    })),
    ...(await Promise.all(plugins.seenBy(origin.caller).map(pluginFolder))),
  ];
}

async function pluginFolder({ manifest, guides }: HostedPlugin): Promise<GuideFolder> {
  const guide = await guides.privateGuide();
  const publicGuide = await guides.publicGuide();
  const files = new Map<string, () => Promise<string | undefined>>([['SKILL.md', async () => guide.markdown]]);
  if (publicGuide && publicGuide !== guide) files.set('PUBLIC.md', async () => publicGuide.markdown);
  for (const name of guides.referenceNames) files.set(`references/${name}.md`, () => guides.reference(name));
  return { path: `${PLUGIN_FOLDER}/${manifest.name}`, guide, files };
}
