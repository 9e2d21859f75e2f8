// Agent Skills Discovery: the public guides as files that an installer copies to another machine.
import { createHash } from 'node:crypto';
import { checkAgentSkill, MAX_DESCRIPTION } from './agent-skill.ts';
import { withPin } from './at-site.ts';
import type { OlderSkillIndexJson, SkillIndexJson } from './document-schemas.ts';
import type { Guide } from './guide.ts';
import { blocks } from './markdown-text.ts';

const DISCOVERY_SCHEMA = 'https://schemas.agentskills.io/discovery/0.2.0/schema.json';

// It names no address: the digest must hold under every name that the server goes by.
const AWAY_FROM_THE_SERVER =
  '> This guide is a copy from an agent-exec server. A route or link that starts with `/` is on that server, not on ' +
  "your disk: put its `URL` in front, and send the `API_KEY` in the header `X-API-Key`. If you lack them, ask the user; the server's " +
  'operator prints both with `aexec share`. `GET /SKILL.md` with the key says all that it can do.';

export interface InstallableSkill {
  name: string;
  description: string;
  /** The whole `SKILL.md`. */
  text: string;
}

/** Installers drop a guide that breaks the specification, so such a guide gets front matter that meets it. */
export async function installableSkill(guide: Guide, name: string, pin?: string): Promise<InstallableSkill> {
  const { markdown, body, endpoint } = guide;
  const written = guide.description || `Use ${name} on an agent-exec server.`;
  const description = written.slice(0, MAX_DESCRIPTION).toWellFormed();
  const isValid = (await checkAgentSkill(markdown, name)).length === 0;
  const header = isValid
    ? markdown.slice(0, markdown.length - body.length).trimEnd()
    : await frontMatter({ name, description, metadata: endpoint && { endpoint } });
  const text = blocks(header, AWAY_FROM_THE_SERVER, withPin(body, pin).replace(/^\n+/, '').trimEnd());
  return { name, description, text };
}

async function frontMatter(fields: object): Promise<string> {
  const { stringify } = (await import('yaml')).default;
  return `---\n${stringify(fields, { lineWidth: 0, defaultKeyType: 'PLAIN', defaultStringType: 'QUOTE_DOUBLE' })}---`;
}

/** Draft 0.2.0. */
export function skillIndex(skills: readonly InstallableSkill[], prefix = ''): SkillIndexJson {
  return {
    $schema: DISCOVERY_SCHEMA,
    skills: skills.map(({ name, description, text }) => ({
      name,
      type: 'skill-md',
      description,
      url: `${prefix}/.well-known/agent-skills/${name}/SKILL.md`,
      digest: `sha256:${createHash('sha256').update(text).digest('hex')}`,
    })),
  };
}

/** Draft 0.1. */
export function olderSkillIndex(skills: readonly InstallableSkill[]): OlderSkillIndexJson {
  return { skills: skills.map(({ name, description }) => ({ name, description, files: ['SKILL.md'] })) };
}
