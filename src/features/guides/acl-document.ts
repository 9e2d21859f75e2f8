import type { Document } from './document.ts';
import { addressOf } from './links.ts';
import { blocks, bulletList, codeSpan, described } from './markdown-text.ts';
import { surfaceOf } from './surfaces.ts';

export type RuleList = 'allow' | 'ask' | 'deny';

/** The rules that hold for one key. */
export interface Access {
  allow: string[];
  ask: string[];
  deny: string[];
  /** Only the rules that have details. */
  rules: { rule: string; list: RuleList; description?: string; [detail: string]: unknown }[];
}

export function aclDocument(access: Access): Document {
  const section = (heading: string, list: RuleList): string =>
    `## ${heading}\n\n${bulletList(ruleItems(access, list))}`;
  return {
    title: 'Rules',
    address: addressOf('/api/acl'),
    markdown: () =>
      blocks(
        '# Rules',
        'A command runs if an allow rule matches it and no deny rule does. See [how to read a rule](/skills/acl/SKILL.md).',
        section('Allowed', 'allow'),
        access.ask.length > 0 && section("Needs the operator's approval", 'ask'),
        section('Denied', 'deny'),
      ),
    json: () => access,
    script: () => ({
      rule: { skill: 'acl', endpoint: 'GET /api/acl', description: 'What this key may run' },
      '/api/acl': { ...surfaceOf('GET', '/api/acl'), response: access },
      '/api/exec': surfaceOf('POST', '/api/exec'),
    }),
  };
}

/** Each rule of a list as a line of Markdown. */
export function ruleItems(access: Access, list: RuleList): string[] {
  const entries = access.rules.filter((entry) => entry.list === list);
  // Backwards, so that the first entry of a text is the one that stays.
  const byText = new Map(entries.toReversed().map((entry) => [entry.rule, entry]));
  return access[list].map((rule) => itemOf(byText.get(rule) ?? { rule, list }));
}

function itemOf({ rule, list: _list, description, ...rest }: Access['rules'][number]): string {
  const details = JSON.stringify(rest);
  return described(codeSpan(rule), description) + (details === '{}' ? '' : ` ${codeSpan(details)}`);
}
