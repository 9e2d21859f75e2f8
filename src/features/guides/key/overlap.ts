// How two lists of rules meet, for showing them as one. It decides nothing.

import { basename } from 'node:path';
import { compileKeyRules, type KeyScope } from '../../../core/keys/scope.ts';
import type { Policy } from '../../../core/policy/compile.ts';
import { allowsArgs } from '../../../core/policy/decide.ts';
import type { Rule } from '../../../core/policy/rule.ts';
import { hasStar, wordText } from '../../../core/policy/syntax.ts';

/** What is left of a hub's key's rules within this machine's grant to the hub. Of two that meet, the narrower stays. */
export function withinGrant(own: Policy, { hub }: KeyScope): Policy {
  if (!hub?.grant.isNarrowed || hub.grant.rules === own) return own;
  const grant = hub.grant.rules;
  const narrower = grant.allow.filter((rule) => covers(own, rule));
  const mayRun = (rule: Rule): boolean => {
    const meets = (other: Rule): boolean => mayOverlap(rule, other);
    return covers(grant, rule) || (rule.kind !== 'exact' && !narrower.some(meets) && grant.allow.some(meets));
  };
  return compileKeyRules('shown', [...new Set([...own.allow.filter(mayRun), ...narrower].map(({ text }) => text))]);
}

export function covers(own: Policy, rule: Rule): boolean {
  return rule.kind === 'regexp' ? own.allow.some(({ kind }) => kind === 'allow-all') : allowsArgs(own, sampleOf(rule));
}

/** A command that only a rule at least as wide would match: its wildcards stay in it as text. */
export function sampleOf({ pattern }: Rule): string[] {
  if (pattern.kind === 'regexp') return [];
  return [...pattern.words.map(wordText), ...(pattern.takesRest ? ['*', '*', '*'] : [])];
}

/** False only if the plain words with which both begin differ. */
export function mayOverlap(one: Rule, other: Rule): boolean {
  const others = leadingWords(other);
  return leadingWords(one).every((word, at) => at >= others.length || word === others[at]);
}

/** Each rule is compared with many others. */
const leadingWordsOf = new WeakMap<Rule, string[]>();

function leadingWords(rule: Rule): string[] {
  const words = leadingWordsOf.get(rule) ?? findLeadingWords(rule);
  leadingWordsOf.set(rule, words);
  return words;
}

function findLeadingWords({ pattern, prefix }: Rule): string[] {
  const words = pattern.kind === 'regexp' ? prefix.split(' ').slice(0, -1) : plainWords(pattern.words);
  return words.map((word, at) => (at === 0 ? basename(word) : word).toLowerCase());
}

function plainWords(words: readonly (readonly string[])[]): string[] {
  const end = words.findIndex(hasStar);
  return words.slice(0, end < 0 ? undefined : end).map(wordText);
}
