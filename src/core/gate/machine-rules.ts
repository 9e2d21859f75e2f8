// Invariant: a key's rules are tried besides the machine's, never in their place.
import { resolve } from 'node:path';
import { expandHome } from '../../base/config/paths.ts';
import type { KeyScope } from '../keys/keyring.ts';
import type { Denial, Permit, Verdict } from '../policy/decide.ts';
import { nearestRules } from '../policy/nearest.ts';
import { type SandboxGrants, sandboxFor } from '../sandbox/choose-sandbox.ts';
import type { Snapshot } from '../snapshot.ts';
import { type Host, judge, judgeForKey, permitUnjudged, type Question, workingFolder } from './host.ts';
import { PolicyRefusal } from './refusals.ts';
import type { Command } from './request.ts';
import { isForTasksOnly } from './tasks.ts';

/** The settings and the caller's key, as they are at one moment. */
export interface Circumstances {
  snapshot: Snapshot;
  scope: KeyScope;
}

export function verdictOn(host: Host, { snapshot, scope }: Circumstances, question: Question): Verdict {
  return judgeForKey(scope, question.args) ?? judge(host, snapshot, question);
}

/** A verdict that also says in which sandbox the command would run, with its folders in full. */
export type Forecast = Denial | (Permit & { sandbox: Required<SandboxGrants> | false });

export function forecast(host: Host, now: Circumstances, question: Question): Forecast {
  const verdict = verdictOn(host, now, question);
  if (verdict.decision === 'deny') return verdict;
  const chosen = sandboxFor(now.snapshot, verdict);
  if (!chosen) return { ...verdict, sandbox: false };
  const usualFolder = workingFolder(host, now.snapshot.settings.exec.cwd);
  const inFull = (folders: readonly string[] = []): string[] =>
    folders.map((folder) => resolve(usualFolder, expandHome(folder, host.home)));
  const sandbox = { read: inFull(chosen.read), write: inFull(chosen.write), network: chosen.network === true };
  return { ...verdict, sandbox };
}

/** Both what was sent and what a hook made of it must pass. If either asks, the operator is asked. */
export function permitCommand(host: Host, now: Circumstances, { request, args, hook }: Command): Permit {
  const { fromPlugin, cwd } = request;
  const question = { args: request.args, cwd, stdin: request.stdin !== undefined };
  const first = permit(host, now, question, fromPlugin?.vouches ? `plugin:${fromPlugin.name}` : undefined);
  if (args === request.args) return first;
  const second = permit(host, now, { ...question, args }, hook?.vouches ? first : undefined);
  if (first.decision !== 'ask') return second;
  // A hook must not take the command out of the sandbox of the ask rule that it was sent under.
  const asking = [...(first.asking ?? []), ...(second.asking ?? [])];
  return { ...second, decision: 'ask', rule: first.rule, asking };
}

/** With `voucher`, the machine's rules are skipped. The key's own never are. */
function permit(host: Host, now: Circumstances, question: Question, voucher: Permit | string | undefined): Permit {
  const { snapshot, scope } = now;
  const { args } = question;
  const verdict = voucher
    ? (judgeForKey(scope, args) ?? permitUnjudged(host, snapshot, args, voucher))
    : verdictOn(host, now, question);
  if (verdict.decision !== 'deny') return verdict;
  // The key's nearest rule would be the very one that the command already fits.
  const isBeyondMachine = scope.isNarrowed && !verdict.byKey;
  throw new PolicyRefusal(verdict, {
    args,
    isBeyondMachine,
    isForTasksOnly: isForTasksOnly(scope),
    suggestions: isBeyondMachine ? [] : nearestRules((scope.isNarrowed ? scope.rules : snapshot.policy).allow, args),
    isAllowed: (other) => verdictOn(host, now, { args: other }).decision !== 'deny',
  });
}
