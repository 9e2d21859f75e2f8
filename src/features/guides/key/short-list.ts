// Every rule of a key, in few bytes: grouped as in its guide, and without descriptions, options or paths.

import { workspaceOf } from '../../../core/gate/in-workspace.ts';
import type { Moment } from '../../../core/gate/verdict.ts';
import { guardsOf } from '../access.ts';
import type { Document } from '../document.ts';
import type { ShortRulesJson } from '../document-schemas.ts';
import { addressOf } from '../links.ts';
import { blocks, linesOf } from '../markdown-text.ts';
import { surfaceOf } from '../surfaces.ts';
import { type ListedRule, rulesOf } from './key-rules.ts';
import { bare, ruleLists } from './rule-lines.ts';
import { describeWorkspace } from './workspace-text.ts';

const PATH = '/api/acl/short';

export interface ShortList {
  markdown: string;
  texts: Record<'allow' | 'ask' | 'deny', string[]>;
}

/** It throws the refusal if the key's workspace is gone or cannot be entered. */
export function shortList(moment: Moment): ShortList {
  const workspace = workspaceOf(moment);
  const { allow, ask, deny } = rulesOf(moment);
  const groups = guardsOf(moment).groups.map((group) => ({ text: `builtin:${group}` }));
  const rules = { allow: allow.map(bare), ask: ask.map(bare), deny: [...deny.map(bare), ...groups] };
  const textsOf = (list: ListedRule[]): string[] => list.map(({ text }) => text);
  return {
    markdown: blocks(
      '# What your key may run',
      allow.length === 0 && 'No command runs without approval.',
      ruleLists(rules),
      workspace && `## Your workspace\n\n${describeWorkspace(workspace, Number.POSITIVE_INFINITY, '')}`,
    ),
    texts: { allow: textsOf(rules.allow), ask: textsOf(rules.ask), deny: textsOf(rules.deny) },
  };
}

export function shortListDocument({ markdown, texts }: ShortList): Document {
  return {
    title: 'Rules',
    address: addressOf(PATH),
    markdown: () => markdown,
    json: (): ShortRulesJson => ({ ...texts, lines: linesOf(markdown) }),
    script: () => ({
      rule: { skill: 'acl', endpoint: `GET ${PATH}`, description: 'What this key may run' },
      [PATH]: { ...surfaceOf('GET', PATH), response: texts },
      '/api/exec': surfaceOf('POST', '/api/exec'),
    }),
  };
}
