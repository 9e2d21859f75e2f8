// The rules as one key meets them, for its guide and the short list. They decide nothing.

import { formatDuration } from '../../../base/config/units.ts';
import type { Moment } from '../../../core/gate/verdict.ts';
import type { Policy } from '../../../core/policy/compile.ts';
import { type AllowRule, isFromPlugin, type Rule } from '../../../core/policy/rule.ts';
import { OUT_OF_TIME } from '../../../core/policy/time-limit.ts';
import { guardsOf, sandboxShown } from '../access.ts';
import { codeSpan, plainText } from '../markdown-text.ts';
import { covers, mayOverlap, sampleOf, withinGrant } from './overlap.ts';

export interface ListedRule {
  text: string;
  folder?: string | undefined;
  /** It takes only some options or paths. */
  isLimited?: boolean;
  stdin?: boolean | undefined;
  terminal?: boolean | undefined;
  variables?: readonly string[] | undefined;
  cwdChoices?: readonly string[] | undefined;
  timeLimit?: string | undefined;
  /** Its description and further details, as Markdown. */
  note?: string | undefined;
}

export type KeyRules = Record<'allow' | 'ask' | 'deny', ListedRule[]>;

const MATCH_MS = 5;
const IDLE_OPTION = /^git --no-pager /;

export function rulesOf(moment: Moment): KeyRules {
  const { scope } = moment;
  const allowed = allowedRules(moment);
  const guards = guardsOf(moment);
  const isReachable = (guard: Rule): boolean =>
    !scope.isNarrowed || scope.rules.allow.some((own) => mayOverlap(own, guard));
  const ask = guards.ask.filter(isReachable).map((rule) => askedRule(moment, rule, allowed));
  const deny = guards.deny.filter(isReachable).map((rule) => ({ text: rule.text, note: noteOn(rule) }));
  const denied = new Set(deny.map(({ text }) => text));
  const asked = new Set(ask.map(({ text }) => text));
  return {
    allow: folded(allowed).filter(({ text }) => !denied.has(text) && !asked.has(text)),
    ask: folded(ask).filter(({ text }) => !denied.has(text)),
    deny: folded(deny),
  };
}

function allowedRules(moment: Moment): ListedRule[] {
  const { scope, snapshot } = moment;
  if (!scope.isNarrowed) return snapshot.policy.allow.map((rule) => listed(moment, rule));
  if (scope.workspace !== undefined) return scope.rules.allow.map(({ text }) => ({ text }));
  return commonRules(moment, withinGrant(scope.rules, scope));
}

/** A narrowed key's command must pass its own rules and the machine's, so of two that meet, the narrower is listed. */
function commonRules(moment: Moment, own: Policy): ListedRule[] {
  const { policy } = moment.snapshot;
  const ownTexts = new Set(own.allow.map(({ text }) => text));
  const covered = policy.allow.filter((rule) => ownTexts.has(rule.text) || covers(own, rule));
  const narrower = own.allow.flatMap((rule): ListedRule[] => {
    const wider = findWider(policy, rule);
    if (wider) return [{ ...withoutFolders(listed(moment, wider)), text: rule.text }];
    const meets = (other: Rule): boolean => mayOverlap(rule, other);
    const mayRun = rule.kind !== 'exact' && !covered.some(meets) && policy.allow.some(meets);
    return mayRun ? [{ text: rule.text }] : [];
  });
  const shown = (rule: AllowRule): ListedRule =>
    ownTexts.has(rule.text) ? listed(moment, rule) : withoutFolders(listed(moment, rule));
  return [...covered.map(shown), ...narrower];
}

function findWider(policy: Policy, rule: Rule): AllowRule | undefined {
  if (rule.kind === 'regexp') return policy.allow.find(({ kind }) => kind === 'allow-all');
  const args = sampleOf(rule);
  const line = args.join(' ');
  const candidates = policy.index.allow.candidates([line]);
  const found = policy.timeLimit.run(MATCH_MS, (spend) =>
    candidates.find((other) => other.matchesWords(args, line, spend)),
  );
  return found === OUT_OF_TIME ? undefined : found;
}

function listed({ snapshot }: Moment, rule: AllowRule): ListedRule {
  const { cwd, cwdChoices, options, paths, stdin, terminal, env, timeoutMs, examples } = rule.details;
  return {
    text: rule.text,
    folder: cwd,
    isLimited: Boolean(options ?? paths),
    stdin,
    terminal,
    variables: env?.accept,
    cwdChoices,
    timeLimit: timeoutMs === undefined ? undefined : formatDuration(timeoutMs),
    note: noteOn(rule, { options, paths, examples: examples?.match, sandbox: sandboxShown(snapshot, rule) }),
  };
}

/** A key that does not name a rule itself learns no paths from it. */
function withoutFolders({ folder, cwdChoices, note, ...rest }: ListedRule): ListedRule {
  return rest;
}

/** An approved command runs as its allow rule says, unless the operator's ask rule says otherwise. */
function askedRule({ scope }: Moment, rule: Rule, allowed: readonly ListedRule[]): ListedRule {
  const twin = allowed.find(({ text }) => text === rule.text);
  const own = scope.isNarrowed || isFromPlugin(rule) ? undefined : rule.details;
  return {
    ...twin,
    text: rule.text,
    folder: own?.cwd ?? twin?.folder,
    terminal: undefined,
    variables: own?.env?.accept ?? twin?.variables,
    note: noteOn(rule),
  };
}

/** A plugin explains its rules in its own guide. */
function noteOn(rule: Rule, details: object = {}): string | undefined {
  if (isFromPlugin(rule)) return undefined;
  const json = JSON.stringify(details);
  return [plainText(rule.description ?? ''), json !== '{}' && codeSpan(json)].filter(Boolean).join(' ') || undefined;
}

/** Each text once, and no `git --no-pager log` beside `git log`. */
function folded(rules: readonly ListedRule[]): ListedRule[] {
  const byText = new Map<string, ListedRule>();
  for (const rule of rules) {
    // A rule for a folder that a request may choose is not hidden by one for another folder.
    const isElsewhere = rule.cwdChoices && byText.has(rule.text) && byText.get(rule.text)?.folder !== rule.folder;
    const id = isElsewhere ? `${rule.text}\n${rule.folder}` : rule.text;
    const first = byText.get(id) ?? rule;
    // A later rule of the same text takes the request that the first one refuses.
    byText.set(id, { ...first, stdin: first.stdin || rule.stdin, terminal: first.terminal || rule.terminal });
  }
  const isTwin = (text: string): boolean => IDLE_OPTION.test(text) && byText.has(text.replace(IDLE_OPTION, 'git '));
  return [...byText.values()].filter(({ text }) => !isTwin(text));
}
