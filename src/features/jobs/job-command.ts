// From a command to the fields of its job, and back.

import type { Command, Origin } from '../../core/gate/request.ts';
import type { Job } from './job.ts';

/** A token is never stored. */
export function storedClaim({ claim }: Origin): Job['origin']['claim'] {
  return claim?.username ? { username: claim.username } : undefined;
}

/** The parts of a job that its command fixes. */
export function jobFields({
  request,
  args,
  hook,
  pipe,
}: Command): Omit<Job, 'id' | 'state' | 'cwd' | 'rule' | 'tags' | 'createdAt'> {
  const { caller, requestId, sourceIp, authSource, endpoint, chain } = request.origin;
  const { mode, memo, timeoutMs, stdin, env, terminal, task } = request;
  const { keyId, name, isOperator, workspace, owner } = caller;
  const claim = storedClaim(request.origin);
  const origin = { keyId, name, isOperator, workspace, requestId, sourceIp, authSource, endpoint, claim, chain };
  const sentArgs = args === request.args ? undefined : request.args;
  const stages = pipe
    ? {
        pipe: pipe.map((stage) => stage.args),
        sentPipe: request.pipe,
        pipeHooks: pipe.map((stage) => stage.hook ?? null),
      }
    : { pipe: request.pipe };
  const askedCwd = request.cwd;
  return {
    mode,
    owner,
    origin,
    args,
    sentArgs,
    hook,
    task,
    queue: request.queue,
    askedCwd,
    artifacts: request.artifacts,
    parentNode: request.parentNode,
    stdin,
    env,
    terminal,
    timeoutMs,
    memo,
    ...stages,
  };
}

/** The way back. Its caller is only a name: the gate looks the key up again. */
export function commandOf(job: Omit<Job, 'state'>): Command {
  const { keyId, name, isOperator, workspace, ...rest } = job.origin;
  const { args, hook, mode, memo, timeoutMs, stdin, env, terminal, task, pipeHooks } = job;
  const origin = { ...rest, caller: { keyId, name, isOperator, workspace, owner: job.owner } };
  const sent = { args: job.sentArgs ?? args, pipe: job.sentPipe ?? job.pipe, cwd: job.askedCwd, queue: job.queue };
  const kept = { artifacts: job.artifacts, parentNode: job.parentNode };
  return {
    args,
    hook,
    pipe: pipeHooks && job.pipe?.map((stage, at) => ({ args: stage, hook: pipeHooks[at] ?? undefined })),
    request: { origin, mode, memo, timeoutMs, stdin, env, terminal, task, ...sent, ...kept },
  };
}
