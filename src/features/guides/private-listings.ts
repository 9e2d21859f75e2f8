import type { Document } from './document.ts';
import type * as json from './document-schemas.ts';
import type { Format } from './format.ts';
import { addressOf, guideUrl, segment } from './links.ts';
import { listing } from './listing.ts';
import { bulletList, described, linesOf, link } from './markdown-text.ts';

const NO_PLUGINS = 'None. The operator has enabled no plugin that belongs here.';

export function pluginsDocument(names: string[]): Document {
  return listing({
    title: 'Plugins',
    description: "The active plugins. Read a plugin's guide, with your key, before you use its tool.",
    url: '/api/plugins',
    content: () => [bulletList(names.map(privateGuideLink), NO_PLUGINS)],
    data: (format): json.PluginListJson => ({
      plugins: names.map((name) => ({ name, skill: guideUrl(privateFolder(name), format) })),
    }),
  });
}

export function privateDocument(skills: { name: string; description: string }[]): Document {
  const description = "Guides to this machine's own tools. Send your key with each request.";
  const item = (skill: { name: string; description: string }): string =>
    described(`${privateGuideLink(skill.name)} ([references](${referencesUrl(skill.name)}.md))`, skill.description);
  return listing({
    title: 'Private guides',
    description,
    url: '/private/skills',
    content: () => [bulletList(skills.map(item), NO_PLUGINS)],
    data: (format): json.PrivateListJson => ({
      description,
      skills: skills.map((skill) => ({
        name: skill.name,
        description: skill.description,
        skill: guideUrl(privateFolder(skill.name), format),
        references: addressOf(referencesUrl(skill.name))(format),
      })),
    }),
  });
}

export function referencesDocument(skill: string, names: string[]): Document {
  const urlOf = (name: string, format: Format): string => addressOf(referenceUrl(skill, name))(format);
  return listing({
    title: 'References',
    description: 'Details that a guide leaves out. Read only those that you need.',
    url: referencesUrl(skill),
    content: () => [
      bulletList(names.map((name) => link(name, urlOf(name, 'md')))),
      `Guide: ${privateGuideLink(skill)}`,
    ],
    data: (format): json.ReferenceListJson => ({
      references: names.map((name) => ({ name, url: urlOf(name, format) })),
    }),
  });
}

export function referenceDocument(skill: string, name: string, text: string): Document {
  const document = listing({
    title: name,
    description: `A reference of the guide ${skill}.`,
    url: referenceUrl(skill, name),
    content: () => [],
    data: (): json.ReferenceJson => ({ lines: linesOf(text) }),
  });
  return { ...document, markdown: () => text };
}

function privateGuideLink(name: string): string {
  return link(name, guideUrl(privateFolder(name), 'md'));
}

function privateFolder(name: string): string {
  return `/private/skills/${segment(name)}`;
}

function referencesUrl(skill: string): string {
  return `${privateFolder(skill)}/references`;
}

function referenceUrl(skill: string, name: string): string {
  return `${referencesUrl(skill)}/${segment(name.replace(/\.md$/, ''))}`;
}
