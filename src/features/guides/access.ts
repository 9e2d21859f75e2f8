import { basename } from 'node:path';
import type { Gate } from '../../core/gate.ts';
import type { Caller } from '../../core/keys/caller.ts';
import type { KeyScope } from '../../core/keys/keyring.ts';
import { describeBuiltinGroup } from '../../core/policy/builtin-deny.ts';
import type { AllowRule, GuardRule, Policy } from '../../core/policy/compile.ts';
import type { Access } from './acl-document.ts';

type Detail = Access['rules'][number];

export function accessOf(gate: Gate, caller: Caller): Access {
  const { snapshot, scope } = gate.momentFor(caller);
  return describeAccess(snapshot.policy, scope);
}

/** What a caller may run, as it is shown to them. A narrowed key learns nothing of the machine's other commands. */
export function describeAccess(policy: Policy, scope: KeyScope): Access {
  const allow = textsOf((scope.isNarrowed ? scope.rules : policy).allow);
  const concernsKey = (rule: GuardRule): boolean => mayConcernKey(scope, rule.text);
  const ask = policy.ask.filter(concernsKey);
  const deny = policy.deny.filter(concernsKey);
  const builtin = policy.builtinDeny.map((group): Detail => {
    return { rule: `builtin:${group}`, list: 'deny', description: describeBuiltinGroup(group) };
  });
  const shown = new Set(allow);
  const details = [
    ...policy.allow.filter((rule) => shown.has(rule.text)).map(allowDetail),
    ...ask.map((rule) => askDetail(rule, scope)),
    ...deny.map(({ text, description }): Detail => ({ rule: text, list: 'deny', description })),
  ];
  return {
    allow,
    ask: textsOf(ask),
    deny: [...textsOf(deny), ...builtin.map(({ rule }) => rule)],
    rules: [...details.filter(saysMoreThanItsText), ...builtin],
  };
}

function allowDetail({ text, details }: AllowRule): Detail {
  // The values of `env` may be secrets, and agents have no use for the names.
  const { env, examples, ...visible } = details;
  return { ...visible, rule: text, list: 'allow', examples: examples?.match };
}

/** A narrowed key is shown ask rules that are not its own, and learns no folders from them. */
function askDetail({ text, description, details: { cwd, sandbox } }: GuardRule, scope: KeyScope): Detail {
  return { rule: text, list: 'ask', description, ...(!scope.isNarrowed && { cwd, sandbox }) };
}

function saysMoreThanItsText({ rule, list, ...rest }: Detail): boolean {
  return Object.values(rest).some((value) => value !== undefined);
}

function textsOf(rules: readonly { text: string }[]): string[] {
  return [...new Set(rules.map((rule) => rule.text))];
}

/** Whether a narrowed key might run the program that `rule` starts with. A program named by a pattern could be any. */
export function mayConcernKey(scope: KeyScope, rule: string): boolean {
  if (!scope.isNarrowed) return true;
  const program = programOf(rule);
  return scope.rules.allow.some(({ text }) => program === undefined || [program, undefined].includes(programOf(text)));
}

function programOf(rule: string): string | undefined {
  const [, anchor, word] = /^(\/\^)?([\w./+@-]+)(?: |$)/.exec(rule) ?? [];
  const isLooseRegex = !anchor && /^\/.*\/i?$/.test(rule);
  return word && !isLooseRegex ? basename(word) : undefined;
}
