import type { Policy } from '../../../core/policy/compile.ts';
import { baseName } from '../../../core/policy/file-facts.ts';
import { regexBranches } from '../../../core/policy/regex-shape.ts';
import type { AllowRule } from '../../../core/policy/rule.ts';
import { hasStar, quoteWords, type Word, wordText } from '../../../core/policy/syntax.ts';
import { escapesOf, isRunner, runnerNames, safeUseOf } from '../runners.ts';
import { samplesOf } from './samples.ts';
import { admits, type Finding, firstThrough, isConstrained } from './trial.ts';

const ANY_PROGRAM = [['sh', '-c', 'id'], ['env', 'id'], ['id']];
const ANY_ARGUMENTS = ['--any-option', '/etc/passwd'];
const READS_FILES = /^(?:cat|head|tail|less|ls|wc|stat|file|du)$/;

/** The gravest way in which an allow rule lets through more than it seems to. */
export function findBreadth(policy: Policy, rule: AllowRule): Finding | undefined {
  if (rule.kind === 'exact') return undefined;
  if (rule.kind !== 'allow-all') {
    return unanchored(policy, rule) ?? openProgram(policy, rule) ?? runner(policy, rule) ?? openEnd(policy, rule);
  }
  return {
    warning: 'It allows every program, so a shell or a wrapper gets round every deny rule. List the commands instead.',
    example: firstThrough(policy, rule, ANY_PROGRAM),
  };
}

function unanchored(policy: Policy, rule: AllowRule): Finding | undefined {
  const { pattern } = rule;
  if (pattern.kind !== 'regexp') return undefined;
  const branches = regexBranches(pattern.body);
  const samples = samplesOf(pattern);
  const before = samples.map((sample) => ['sh', '-c', 'id', ...sample]);
  const after = samples.map(withAnyArguments);
  // The anchors may also sit inside a group, as in `(^a$|^b$)`.
  const lacks = (anchor: string, end: number, commands: string[][]): boolean =>
    branches.some((tokens) => tokens.at(end) !== anchor && !tokens.includes(anchor)) ||
    (branches.some((tokens) => tokens.at(end) !== anchor) && commands.some((args) => admits(policy, rule, args)));
  const openStart = lacks('^', 0, before);
  if (!openStart && !lacks('$', -1, after)) return undefined;
  const bare = branches.map((tokens) =>
    tokens.slice(tokens[0] === '^' ? 1 : 0, tokens.at(-1) === '$' ? -1 : undefined),
  );
  const body = bare.map((tokens) => tokens.join('')).join('|');
  const anchored = `/^${bare.length > 1 ? `(?:${body})` : body}$/${pattern.ignoreCase ? 'i' : ''}`;
  // Anchoring mends nothing in `^git .*`, and leaves nothing of `^git `.
  const anchoringHelps = !/\.[*+]/.test(body) && samples.every((sample) => !sample.includes(''));
  return {
    warning: openStart
      ? 'The regex is not anchored with ^, so any program can run with the matching text among its arguments.'
      : 'The regex is not anchored with $, so any arguments can follow the matching text.',
    example: firstThrough(policy, rule, [...before, ...escapesFor(rule), ...after]),
    instead: anchoringHelps ? anchored : exactRule(samples[0]),
  };
}

function openProgram(policy: Policy, rule: AllowRule): Finding | undefined {
  const [program] = wordsOf(rule);
  if (!program || !hasStar(program) || program[0]?.includes('/')) return undefined;
  const [sample = []] = samplesOf(rule.pattern);
  return {
    warning: 'The * in its first word lets the agent choose the program. Name each program in a rule of its own.',
    example: firstThrough(policy, rule, [sample.with(0, 'id'), sample]),
  };
}

function runner(policy: Policy, rule: AllowRule): Finding | undefined {
  const escapes = escapesFor(rule).filter((args) => admits(policy, rule, args));
  const program = escapes[0]?.[0];
  if (program === undefined) return undefined;
  const [sample = []] = samplesOf(rule.pattern);
  const words = wordsOf(rule);
  const safe = safeUseOf(words.length > 0 ? sample : [program]);
  // `git fetch` is a command by itself; `sh -c` is not.
  const standsAlone = words.length > 1 && !words.some(hasStar) && !sample.at(-1)?.startsWith('-');
  return {
    warning: `${baseName(program)} can run other programs, and the rule leaves open the arguments that make it do so.`,
    example: firstThrough(policy, rule, escapes),
    instead: quoteWords(standsAlone && !admits(policy, rule, safe) ? sample : safe),
  };
}

function openEnd(policy: Policy, rule: AllowRule): Finding | undefined {
  const { pattern } = rule;
  if (isConstrained(rule)) return undefined;
  const samples = samplesOf(pattern);
  const commands = samples.map(withAnyArguments);
  const example = firstThrough(policy, rule, commands);
  if (pattern.kind === 'regexp') {
    if (!commands.some((args) => admits(policy, rule, args))) return undefined;
    return { warning: 'The regex takes any options and any paths.', example, instead: exactRule(samples[0]) };
  }
  if (!pattern.takesRest) return undefined;
  const fixed = rule.text.slice(0, -1).trimEnd();
  return {
    warning: 'Its last * takes any options and any paths. Name the arguments, or add "options" and "paths".',
    example,
    instead: READS_FILES.test(baseName(fixed)) ? `${fixed} ./*` : fixed === '*' ? undefined : fixed,
  };
}

function escapesFor(rule: AllowRule): string[][] {
  const [sample = []] = samplesOf(rule.pattern);
  if (rule.kind === 'regexp')
    return [...new Set([sample[0] ?? '', ...runnerNames()])].flatMap((name) => escapesOf([name]));
  const escapes = escapesOf(sample);
  // In `sh -c echo*` the star is inside the script.
  const script = wordsOf(rule)[2];
  const injects = script && hasStar(script) && escapes[0]?.slice(1).join(' ') === '-c id' && sample[1] === '-c';
  return injects ? [...escapes, sample.with(2, wordText(script).replaceAll('*', ';id;'))] : escapes;
}

function wordsOf({ pattern }: AllowRule): readonly Word[] {
  return pattern.kind === 'regexp' ? [] : pattern.words;
}

function withAnyArguments(sample: readonly string[]): string[] {
  return [...(sample.at(-1) === '' ? sample.slice(0, -1) : sample), ...ANY_ARGUMENTS];
}

function exactRule(sample: readonly string[] = []): string | undefined {
  const words = sample.filter((word) => word !== '');
  return quoteWords(words.length === 1 && isRunner(words[0] ?? '') ? safeUseOf(words) : words);
}
