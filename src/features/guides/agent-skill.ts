// The Agent Skills specification: https://agentskills.io/specification
import { isObject } from '../../base/config/json-object.ts';
import { notText, readFrontMatter } from './guide-header.ts';
import { MAX_SKILL_NAME } from './skill-name.ts';

export const MAX_DESCRIPTION = 1024;
const MAX_CHARACTERS: Readonly<Record<string, number>> = {
  name: MAX_SKILL_NAME,
  description: MAX_DESCRIPTION,
  compatibility: 500,
};
const TEXT_FIELDS = ['name', 'description', 'license', 'compatibility', 'allowed-tools'];
const NAME = /^[a-z0-9]+(-[a-z0-9]+)*$/;

/** Where a guide's text departs from the specification, and how to mend it. `name` is the one that it must have. */
export async function checkAgentSkill(markdown: string, name: string): Promise<string[]> {
  // Installers read YAML with its types, so `name: 2048` is a number to them.
  const frontMatter = await readFrontMatter(markdown, 'core');
  if (!frontMatter) {
    return [`an Agent Skill opens with front matter; begin with the lines ---, name: ${name}, description: … and ---`];
  }
  if (frontMatter.problem) return [frontMatter.problem];
  const fields = isObject(frontMatter.data) ? frontMatter.data : {};
  const faults = [
    nameFault(fields.name, name),
    fields.description == null && 'the front matter has no description; say what the guide does and when to use it',
    ...TEXT_FIELDS.map((field) => textFault(field, fields[field])),
    ...metadataFaults(fields.metadata),
    ...Object.keys(fields)
      .filter((field) => field !== 'metadata' && !TEXT_FIELDS.includes(field))
      .map((field) => `${JSON.stringify(field)} is not a field of an Agent Skill; move it under metadata`),
  ];
  return faults.filter((fault) => typeof fault === 'string');
}

function nameFault(written: unknown, wanted: string): string | undefined {
  if (written == null) return `the front matter has no name; add "name: ${wanted}"`;
  if (typeof written !== 'string') return undefined;
  const found = `the name ${JSON.stringify(written.slice(0, 80))}`;
  if (!NAME.test(written)) return `${found} may hold only a-z, 0-9 and single hyphens between them; write "${wanted}"`;
  return written === wanted ? undefined : `${found} is not its folder's; write "${wanted}"`;
}

function textFault(field: string, value: unknown): string | undefined {
  if (value == null) return undefined;
  if (typeof value !== 'string') return notText(field);
  const limit = MAX_CHARACTERS[field];
  if (limit === undefined) return undefined;
  if (!value.trim()) return `${field} in the front matter is empty; fill it in`;
  return value.length > limit ? `${field} has ${value.length} characters; shorten it to ${limit}` : undefined;
}

function metadataFaults(metadata: unknown): string[] {
  if (metadata == null) return [];
  if (!isObject(metadata)) return ['metadata must be a map; write each "key: text" on an indented line below it'];
  return Object.keys(metadata)
    .filter((key) => typeof metadata[key] !== 'string')
    .map((key) => notText(`metadata.${key}`));
}
