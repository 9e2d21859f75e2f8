import { isDeepStrictEqual } from 'node:util';
import type { Policy } from '../../../core/policy/compile.ts';
import { wordMatches } from '../../../core/policy/match.ts';
import { type AllowRule, type GuardRule, hasRunSettings } from '../../../core/policy/rule.ts';
import { hasStar, wordText } from '../../../core/policy/syntax.ts';
import { samplesOf } from './samples.ts';
import { admits, type Finding, firstThrough, isConstrained, tryCommand } from './trial.ts';

export interface WideRules {
  isWide(rule: AllowRule): boolean;
  /** As many as are worth a try. */
  first(): readonly AllowRule[];
}

/** A deny rule that is all that stands between a wide allow rule and a command. */
export function findCarving(policy: Policy, deny: GuardRule, wide: WideRules): Finding | undefined {
  if (deny.kind === 'allow-all') return undefined;
  const [sample = []] = samplesOf(deny.pattern);
  const rivals =
    deny.prefix === '' ? wide.first() : policy.index.allow.candidates([sample.join(' ')]).filter(wide.isWide);
  for (const allow of rivals) {
    // A deny rule that names no program bites anywhere in the line.
    const denied = deny.prefix === '' ? [...(samplesOf(allow.pattern)[0] ?? []), ...sample] : sample;
    if (!admits(policy, allow, denied) || tryCommand(policy, denied).rule !== deny.text) continue;
    return {
      warning: `It is carved out of the wide allow rule "${allow.text}", and another spelling of the same command gets round it. Allow only what is needed.`,
      example: firstThrough(policy, allow, respellings(denied)),
    };
  }
  return undefined;
}

/** Each has `--help`, so that an example that is pasted does not do what the operator forbade. */
function respellings(args: readonly string[]): string[][] {
  const moved = args.map((_, at) => args.toSpliced(args.length - at, 0, '--help'));
  const fromHere = args[0] === 'git' ? [['git', '-C', '.', ...args.slice(1), '--help']] : [];
  return [['env', ...args, '--help'], ...fromHere, ...moved];
}

/** An allow rule that never gets to decide. */
export function findShadow(policy: Policy, rule: AllowRule): Finding | undefined {
  const denier = denierOfAll(policy, rule);
  if (denier) return { warning: `It is shadowed by the deny rule "${denier}", so it allows nothing.` };
  const rivals = policy.index.allow.candidates([rule.prefix]);
  const cover = rivals.find((other) => covers(policy, other, rule) && !isDeepStrictEqual(other.details, rule.details));
  if (!cover) return undefined;
  if (policy.index.allow.isBefore(cover, rule)) {
    return { warning: `It is shadowed by the earlier rule "${cover.text}", so it never applies. Remove one of them.` };
  }
  // A narrow rule ahead of a wide one is how a command gets settings of its own.
  if ((hasRunSettings(rule) && !isConstrained(rule)) || covers(policy, rule, cover)) return undefined;
  return { warning: `It is shadowed by the wider rule "${cover.text}", so it limits nothing. Remove one of them.` };
}

function denierOfAll(policy: Policy, { pattern }: AllowRule): string | undefined {
  if (pattern.kind === 'regexp' || pattern.kind === 'allow-all') return undefined;
  const commands = [...samplesOf(pattern, 'x'), ...samplesOf(pattern, '7')];
  if (pattern.takesRest) commands.push([...(commands[0] ?? []), 'y']);
  const deniers = commands.map((args) => {
    const verdict = tryCommand(policy, args);
    return verdict.decision === 'deny' && verdict.code === 'command_denied' ? verdict.rule : null;
  });
  return deniers.includes(null) ? undefined : (deniers[0] ?? undefined);
}

/** Whether `wide` surely admits every request that `narrow` does. */
function covers(policy: Policy, wide: AllowRule, narrow: AllowRule): boolean {
  if (narrow.details.cwdChoices?.length || (narrow.details.stdin && !wide.details.stdin)) return false;
  const [outer, inner] = [wide.pattern, narrow.pattern];
  if (inner.kind === 'exact') return admits(policy, wide, inner.words.map(wordText));
  if (isConstrained(wide)) return false;
  if (outer.kind === 'allow-all' || wide.text === narrow.text) return true;
  if (outer.kind === 'regexp' || inner.kind === 'regexp') return false;
  if (!outer.takesRest && (inner.takesRest || inner.words.length !== outer.words.length)) return false;
  return outer.words.every((word, at) => {
    const other = inner.words[at];
    if (!other || !hasStar(other)) return other !== undefined && wordMatches(word, wordText(other), at === 0);
    // No literal text holds a NUL, so only a star of `word` can take the place of a star of `other`.
    return wordMatches(word, other.join('\0'), at === 0);
  });
}
