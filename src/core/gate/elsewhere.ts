// What a hub says of a request that it passes on. Each host decides for itself, so the hub's allow and ask rules play no part.

import { ApiError } from '../../base/errors/api-error.ts';
import type { AuditEntry, FileAction } from '../audit/audit-entry.ts';
import type { AuditLog } from '../audit/audit-log.ts';
import type { Subject } from '../auth-hook/question.ts';
import { decideByWords } from '../policy/denials.ts';
import { shown } from '../policy/file-facts.ts';
import { checkClaim } from './claim.ts';
import { explainRefusal, PolicyRefusal, sentence } from './explain-refusal.ts';
import type { CommandRequest, TaskTerms } from './request.ts';
import { checkKeyRules } from './rules.ts';
import { keyCoversTask, permitTask, taskNotAllowed } from './tasks.ts';
import { Trail } from './trail.ts';
import type { GateDenial, JudgedRequest, Moment } from './verdict.ts';

const MOST_AUDITED_HOSTS = 50;

type RelayedCommand = Pick<CommandRequest, 'args' | 'pipe' | 'cwd' | 'env' | 'stdin' | 'body'> & {
  /** It is a run of this machine's own task, so a key needs that task and no rule for the command. */
  ownTask?: TaskTerms | undefined;
};

export interface FileSubject {
  action: FileAction;
  area: string;
  path: string;
}

/** Input for a job, or the start of one that was defined earlier. Only the job's host knows its command. */
export type JobStep = { id: string } & ({ action: 'exec' } | ({ action: 'input' } & Pick<Subject, 'stdin' | 'keys'>));

/** A command, a task, a step of a job or a request for a file, which is meant for other machines. */
export type RelayedRequest = Pick<CommandRequest, 'origin' | 'memo'> & {
  /** The id of a fleet run, for the audit log. */
  runId?: string | undefined;
  /** Set for a later batch of a fleet run, and for the later start of a job. */
  waited?: boolean;
} & (
    | RelayedCommand
    | { task: { name: string; params?: Readonly<Record<string, unknown>> | undefined } }
    | { job: JobStep }
    | { file: FileSubject }
  );

/** It throws unless the key's own terms and this machine's deny rules let the request pass. */
export function checkElsewhere(moment: Moment, request: RelayedRequest): void {
  const { scope } = moment;
  // Such a key may run anything, but only because its sandbox is the fence.
  if (scope.workspace !== undefined) throw keptInWorkspace();
  checkClaim(request.origin.claim);
  if ('args' in request) {
    const { ownTask } = request;
    if (ownTask) permitTask(moment, request, ownTask);
    const denial = findDenial(moment, { ...request, task: ownTask });
    if (denial) throw refusalOf(moment, denial, { ...request, mode: 'job' });
  } else if ('task' in request) {
    if (!keyCoversTask(scope, request.task.name)) throw taskNotAllowed();
  } else if ('file' in request && scope.isNarrowed && !scope.files.includes(request.file.area)) {
    throw areaNotGranted(request.file.area, scope.files);
  }
}

function findDenial(moment: Moment, { args, pipe, cwd, task }: JudgedRequest): GateDenial | undefined {
  for (const [at, words] of [args, ...(pipe ?? [])].entries()) {
    const denial =
      (task ? undefined : checkKeyRules(moment, words)) ?? decideByWords(moment.snapshot.policy, words, cwd);
    if (denial) return { ...denial, args: words, ...(pipe && { stage: at + 1 }) };
  }
  return undefined;
}

/** The usual hint for a denied command points to this machine's allow rules, which say nothing of a host. */
function refusalOf(moment: Moment, denial: GateDenial, request: CommandRequest): ApiError {
  if (denial.byKey) {
    return explainRefusal(
      moment,
      denial,
      request,
      (other) => findDenial(moment, other.request) ?? { decision: 'allow' },
    );
  }
  const hint = `${sentence(denial.reason)} The hub's deny rules hold for every host. Do not work around this.`;
  return new PolicyRefusal(denial, { hint, details: { rule: denial.rule } });
}

function keptInWorkspace(): ApiError {
  return new ApiError(403, 'command_not_allowed', "a workspace's key reaches no other machine", {
    hint: 'Send it to this server itself, or ask the operator for a key made with --hosts.',
  });
}

function areaNotGranted(area: string, granted: readonly string[]): ApiError {
  const hint = granted.length
    ? `Name one of your areas, and then the path in it: ${granted.slice(0, 20).join(', ')}.`
    : 'Your key has none. Use a command, or ask the operator for a key made with --files.';
  return new ApiError(404, 'area_not_found', `there is no area ${shown(area)} for this key`, { hint });
}

/** Only a host knows a task's command, and where its paths lead. */
export function subjectElsewhere(request: RelayedRequest, hosts: readonly string[]): Subject {
  if ('args' in request) {
    const { args, pipe, cwd, env, stdin, ownTask } = request;
    const action = ownTask ? 'task' : 'exec';
    return { action, args, pipe, cwd, env, stdin, task: ownTask?.name, params: ownTask?.params, hosts };
  }
  if ('task' in request) return { action: 'task', task: request.task.name, params: request.task.params ?? {}, hosts };
  if ('job' in request) {
    const { id, ...step } = request.job;
    return { ...step, job: id, hosts };
  }
  const { action, area, path } = request.file;
  return { action: action === 'list' ? 'read' : action, area, path, hosts };
}

export function trailElsewhere(audit: AuditLog, request: RelayedRequest, hosts: readonly string[]): Trail {
  const sent: CommandRequest = { args: [], ...request, task: undefined, mode: 'job' };
  return new Trail(audit, { request: sent, args: sent.args }, auditedElsewhere(request, hosts));
}

/** What each of its audit entries says, besides what those of a command do. */
function auditedElsewhere(request: RelayedRequest, hosts: readonly string[]): Partial<AuditEntry> {
  const where = { runId: request.runId, hosts: hosts.slice(0, MOST_AUDITED_HOSTS), hostCount: hosts.length };
  if ('args' in request) return { ...where, mode: 'relayed', cwd: request.cwd, task: request.ownTask?.name };
  if ('job' in request) return { ...where, mode: 'relayed', argv: undefined, runId: request.job.id };
  const subject = 'task' in request ? { task: request.task.name } : request.file;
  return { ...where, mode: 'relayed', argv: undefined, ...subject };
}
