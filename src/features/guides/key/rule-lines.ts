// Rules as Markdown, grouped by folder and program.

import { blocks, codeSpan } from '../markdown-text.ts';
import { bytesOf, largestThatFits } from './fit.ts';
import type { KeyRules, ListedRule } from './key-rules.ts';

const LIMITED = '†';
const PROGRAM_AND_REST = /^([\w.+@-]+|\/[\w./+@-]+(?![^ ]))(?: +(.+))?$/s;
/** An allow rule is worth more room than one of the other lists. */
const ALLOW_SHARES = 4;

/** As many rules as fit, where each list has `share` bytes. */
export function rulesThatFit({ allow, ask, deny }: KeyRules, share: number): KeyRules {
  return { allow: thatFit(allow, share * ALLOW_SHARES), ask: thatFit(ask, share), deny: thatFit(deny, share) };
}

export function countOf({ allow, ask, deny }: KeyRules): number {
  return allow.length + ask.length + deny.length;
}

/** Only the room that the names leave goes to notes. A rule is shown whole or not at all: a part would read as another. */
function thatFit(rules: readonly ListedRule[], bytes: number): ListedRule[] {
  const short = rules.filter((rule) => rule.text.length < bytes && bytesOf(ruleLines([bare(rule)])) <= bytes);
  const named = (count: number): ListedRule[] => short.slice(0, count).map(bare);
  const count = largestThatFits(Math.min(short.length, bytes), (tried) => bytesOf(ruleLines(named(tried))) <= bytes);
  let room = count < short.length ? 0 : bytes - bytesOf(ruleLines(named(count)));
  return short.slice(0, count).map((rule) => {
    const growth = rule.note ? bytesOf(ruleLines([rule])) : 0;
    if (growth > room) return bare(rule);
    room -= growth;
    return rule;
  });
}

export function bare(rule: ListedRule): ListedRule {
  return { ...rule, note: undefined };
}

/** The three lists, each under a line that says which wins. */
export function ruleLists(rules: KeyRules): string {
  const { allow, ask, deny } = rules;
  const allowsAll = allow.some(({ text }) => text === '*');
  const listed = allow.length === 1 && allowsAll && !marksOf(allow[0] as ListedRule) && !allow[0]?.folder ? [] : allow;
  return blocks(
    allowsAll && 'Any command.',
    ruleLines(listed),
    ask.length > 0 && `These wait for the operator's approval, even if allowed above:\n${ruleLines(ask)}`,
    deny.length > 0 && `These never run, even if listed above:\n${ruleLines(deny)}`,
    legend([...listed, ...ask, ...deny]),
  ).trimEnd();
}

function legend(rules: readonly ListedRule[]): string {
  const sentences = [
    rules.some(({ text }) => text.endsWith(' *')) && 'A last `*` is any further arguments.',
    rules.some(({ text }) => text.includes(' **')) && '`**` is one argument.',
    rules.some(({ isLimited }) => isLimited) && `${LIMITED} takes only some options and paths, which a refusal lists.`,
    rules.some(({ timeLimit }) => timeLimit) && "A time is that rule's own limit.",
  ];
  return sentences.filter(Boolean).join(' ');
}

function ruleLines(rules: readonly ListedRule[]): string {
  const byFolder = grouped(rules, ({ folder }) => folder ?? '');
  const lines = programLines(byFolder.get('') ?? []);
  for (const [folder, inFolder] of byFolder) {
    if (folder) lines.push(`- In ${codeSpan(folder)}:`, ...programLines(inFolder).map((line) => `  ${line}`));
  }
  return lines.join('\n');
}

/** Programs that have one rule each share a line. A rule with a note has its own. */
function programLines(rules: readonly ListedRule[]): string[] {
  const plain = rules.filter(({ note }) => !note);
  const groups = [...grouped(plain, ({ text }) => split(text)?.program ?? `\n${text}`).values()];
  const whole = (rule: ListedRule): string => codeSpan(rule.text) + marksOf(rule);
  const singles = groups.filter((group) => group.length === 1).flat();
  return [
    ...groups.filter((group) => group.length > 1).map(programLine),
    ...(singles.length > 0 ? [singles.map(whole).join(', ')] : []),
    ...rules.filter(({ note }) => note).map((rule) => `${whole(rule)}: ${rule.note}`),
  ].map((line) => `- ${line}`);
}

/** Marks that all of a program's rules have are written once. */
function programLine(rules: readonly ListedRule[]): string {
  const [first = '', ...others] = rules.map(marksOf);
  const isShared = others.every((marks) => marks === first);
  const rests = rules.map((rule) => codeSpan(split(rule.text)?.rest ?? '') + (isShared ? '' : marksOf(rule)));
  return `${codeSpan(split(rules[0]?.text ?? '')?.program ?? '')}${isShared ? first : ''} + ${rests.join(', ')}`;
}

/** Undefined for a program alone, and for a regex. */
function split(text: string): { program: string; rest: string } | undefined {
  const [, program, rest] = PROGRAM_AND_REST.exec(text) ?? [];
  return program && rest && !/^\/.*\/i?$/s.test(text) ? { program, rest } : undefined;
}

function marksOf({ folder, isLimited, stdin, terminal, variables, cwdChoices, timeLimit }: ListedRule): string {
  const named = (field: string, names: readonly string[] = []): string | false =>
    names.length > 0 && `${field} ${names.map(codeSpan).join(' ')}`;
  const marks = [
    stdin && 'stdin',
    terminal && 'terminal',
    named('env', variables),
    named(
      'cwd',
      cwdChoices?.map((choice) => (choice === '.' ? (folder ?? choice) : choice)),
    ),
    timeLimit,
  ];
  const text = marks.filter(Boolean).join(', ');
  return (isLimited ? LIMITED : '') + (text && ` (${text})`);
}

function grouped(rules: readonly ListedRule[], keyOf: (rule: ListedRule) => string): Map<string, ListedRule[]> {
  const groups = new Map<string, ListedRule[]>();
  for (const rule of rules) {
    const group = groups.get(keyOf(rule)) ?? [];
    group.push(rule);
    groups.set(keyOf(rule), group);
  }
  return groups;
}
