import type { Resource } from '@modelcontextprotocol/server';
import { type Skill, SkillCatalogError, SkillsExtension, skillEntry } from '@modelcontextprotocol/server/ext/skills';
import { fileUri, type GuideFolder, guideFolders } from './guide-files.ts';
import type { McpVisit } from './tool.ts';

const MARKDOWN = 'text/markdown';

/** The guides as resources, for every client, and as skills, for those that know the extension. */
export function guidesExtension(visit: McpVisit): SkillsExtension {
  return new SkillsExtension({
    onWarning: ({ path, message }) => visit.parts.logger.debug(`MCP: ${path}: ${message}`),
    source: {
      listResources: async () => (await guideFolders(visit)).flatMap(resourcesOf),
      async read(uri) {
        for (const { path, files } of await guideFolders(visit)) {
          const text = await [...files].find(([file]) => fileUri(path, file) === uri)?.[1]();
          if (text !== undefined) return { text, mimeType: MARKDOWN };
        }
        return undefined;
      },
      async list() {
        const skills = await Promise.all((await guideFolders(visit)).map(skillOf));
        return { skills: skills.filter((skill) => skill !== undefined) };
      },
      async get(uri) {
        const folder = (await guideFolders(visit)).find(({ path }) => fileUri(path, 'SKILL.md') === uri);
        return folder && skillOf(folder);
      },
    },
  });
}

function resourcesOf({ path, guide, files }: GuideFolder): Resource[] {
  return [...files.keys()].map((file) => ({
    uri: fileUri(path, file),
    mimeType: MARKDOWN,
    ...(file === 'SKILL.md' ? { name: guide.name, description: guide.description } : { name: `${guide.name}/${file}` }),
  }));
}

/** A guide that breaks the Agent Skills specification is no skill, and still a resource. */
async function skillOf({ path, files }: GuideFolder): Promise<Skill | undefined> {
  const texts: Record<string, string> = {};
  for (const [file, read] of files) {
    const text = await read();
    if (text !== undefined) texts[file] = text;
  }
  try {
    return await skillEntry(path, texts);
  } catch (error) {
    if (error instanceof SkillCatalogError || error instanceof TypeError) return undefined;
    throw error;
  }
}
