import { basename } from 'node:path';
import { workspaceOf } from '../../core/gate/in-workspace.ts';
import type { Moment } from '../../core/gate/verdict.ts';
import type { Gate } from '../../core/gate.ts';
import type { Caller } from '../../core/keys/caller.ts';
import type { KeyScope } from '../../core/keys/scope.ts';
import { describeBuiltinGroup } from '../../core/policy/builtin-deny.ts';
import type { AllowRule, AskRule, GuardRule, Policy } from '../../core/policy/compile.ts';
import { hasRunSettings, isFromPlugin } from '../../core/policy/rule.ts';
import { sandboxOfRule } from '../../core/sandbox/choose-sandbox.ts';
import type { SandboxSetting } from '../../core/sandbox/settings.ts';
import type { Snapshot } from '../../core/snapshot.ts';
import type { Access } from './acl-document.ts';
import { withinGrant } from './key/overlap.ts';

type Detail = Access['rules'][number];

interface Guards {
  ask: AskRule[];
  deny: GuardRule[];
  groups: Policy['builtinDeny'];
}

/** It throws the refusal if the key's workspace is gone or cannot be entered. */
export function accessOf(gate: Gate, caller: Caller): Access {
  const moment = gate.momentFor(caller);
  workspaceOf(moment);
  return describeAccess(moment);
}

/** The ask rules, deny rules and built-in groups that hold for a key. */
export function guardsOf({ snapshot: { policy }, scope }: Moment): Guards {
  const isInWorkspace = scope.workspace !== undefined;
  const concernsKey = (rule: GuardRule): boolean => mayConcernKey(scope, rule.text);
  const denials = scope.hub ? [policy, scope.hub.denials] : [policy];
  return {
    ask: policy.ask.filter((rule) => concernsKey(rule) && !(isInWorkspace && isFromPlugin(rule))),
    deny: denials.flatMap(({ deny }) => deny).filter(concernsKey),
    groups: isInWorkspace ? [] : [...new Set(denials.flatMap(({ builtinDeny }) => builtinDeny))],
  };
}

/** What a caller may run, as it is shown to them. A narrowed key learns nothing of the machine's other commands. */
function describeAccess(moment: Moment): Access {
  const { snapshot, scope } = moment;
  const { policy } = snapshot;
  const allow = textsOf((scope.isNarrowed ? withinGrant(scope.rules, scope) : policy).allow);
  const { ask, deny, groups } = guardsOf(moment);
  const builtin = groups.map((group): Detail => {
    return { rule: `builtin:${group}`, list: 'deny', description: describeBuiltinGroup(group) };
  });
  // No allow rule of the machine's applies in a workspace, not even one with the same text as the key's.
  const shown = new Set(scope.workspace === undefined ? allow : []);
  const details = [
    ...policy.allow.filter((rule) => shown.has(rule.text)).map((rule) => allowDetail(snapshot, rule)),
    ...ask.map((rule) => askDetail(snapshot, rule, scope)),
    ...deny.map(({ text, description }): Detail => ({ rule: text, list: 'deny', description })),
  ];
  return {
    allow,
    ask: textsOf(ask),
    deny: [...textsOf(deny), ...builtin.map(({ rule }) => rule)],
    rules: [...details.filter(saysMoreThanItsText), ...builtin],
  };
}

/** Each field is named, so that a new one is not shown before someone has thought about it. */
function allowDetail(snapshot: Snapshot, rule: AllowRule): Detail {
  const { description, options, paths, cwd, cwdChoices, stdin, terminal, timeoutMs, limits, container } = rule.details;
  return {
    rule: rule.text,
    ...{ description, options, paths, cwd, cwdChoices, stdin, terminal, timeoutMs, limits },
    container: container && { image: container.image },
    env: acceptedVariables(rule),
    sandbox: sandboxShown(snapshot, rule),
    list: 'allow',
    examples: rule.details.examples?.match,
  };
}

/** The rest of `env` may hold secrets or name them, and agents have a use only for the names that they may set. */
function acceptedVariables({ details: { env } }: AllowRule): { accept: string[] } | undefined {
  return env?.accept && { accept: env.accept };
}

/** A narrowed key is shown ask rules that are not its own, and learns no folders from them. */
function askDetail(snapshot: Snapshot, rule: AskRule, scope: KeyScope): Detail {
  const detail: Detail = { rule: rule.text, list: 'ask', description: rule.description };
  if (scope.isNarrowed || !hasRunSettings(rule)) return detail;
  // A plugin's settings give way to those of an allow rule, so they are shown only where none can match.
  const rivals = isFromPlugin(rule) ? snapshot.policy.allow.filter(({ text }) => mayShareProgram(text, rule.text)) : [];
  return {
    ...detail,
    env: acceptedVariables(rule),
    cwd: rivals.every(({ source }) => source === rule.source) ? rule.details.cwd : undefined,
    sandbox: rivals.length === 0 ? sandboxShown(snapshot, rule) : undefined,
  };
}

/** Of a plugin's wish, only what `exec.sandbox` leaves. The operator's other folders are not named. */
export function sandboxShown(snapshot: Snapshot, rule: AllowRule): SandboxSetting | undefined {
  const { sandbox } = rule.details;
  if (!isFromPlugin(rule) || !snapshot.settings.exec.sandbox) return withoutHiddenPaths(sandbox);
  if (!sandbox) return undefined;
  const { write = [], network = false } = sandboxOfRule(snapshot, rule) ?? {};
  return { write, network };
}

function withoutHiddenPaths(sandbox: SandboxSetting | undefined): SandboxSetting | undefined {
  if (typeof sandbox !== 'object') return sandbox;
  const { read, write, readOnly, network, limits } = sandbox;
  return { read, write, readOnly, network, limits };
}

function saysMoreThanItsText({ rule, list, ...rest }: Detail): boolean {
  return Object.values(rest).some((value) => value !== undefined);
}

function textsOf(rules: readonly { text: string }[]): string[] {
  return [...new Set(rules.map((rule) => rule.text))];
}

/** Whether a narrowed key might run the program that `rule` starts with. */
export function mayConcernKey(scope: KeyScope, rule: string): boolean {
  return !scope.isNarrowed || scope.rules.allow.some(({ text }) => mayShareProgram(text, rule));
}

/** A program named by a pattern could be any. */
function mayShareProgram(one: string, other: string): boolean {
  const program = programOf(one);
  return program === undefined || [program, undefined].includes(programOf(other));
}

function programOf(rule: string): string | undefined {
  const [, anchor, word] = /^(\/\^)?([\w./+@-]+)(?: |$)/.exec(rule) ?? [];
  const isLooseRegex = !anchor && /^\/.*\/i?$/.test(rule);
  return word && !isLooseRegex ? basename(word) : undefined;
}
