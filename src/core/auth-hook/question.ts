// What the auth hook is told. Operators' scripts read these fields, so they may be added to but not changed.

import type { FileAction } from '../audit/audit-entry.ts';
import type { LaunchPlan } from '../gate/launch-plan.ts';
import type { Command, CommandRequest, Origin } from '../gate/request.ts';

/** What is to be done. A yes holds only while all of this stays the same. */
export interface Subject {
  action: 'exec' | 'task' | 'input' | Exclude<FileAction, 'list'>;
  args?: readonly string[];
  /** The path that `args[0]` was found at. */
  program?: string | undefined;
  pipe?: CommandRequest['pipe'];
  cwd?: string | undefined;
  env?: CommandRequest['env'];
  stdin?: CommandRequest['stdin'];
  terminal?: true | undefined;
  task?: string | undefined;
  params?: Readonly<Record<string, unknown>> | undefined;
  /** Special keys, sent to a job's terminal. */
  keys?: readonly string[] | undefined;
  area?: string;
  path?: string;
  /** The real path that `path` leads to. */
  file?: string;
  /** On a hub, the machines that it is meant for. */
  hosts?: readonly string[];
  /** On a hub, the id of the host's job that is to start or to get input. */
  job?: string;
}

export interface Question {
  origin: Origin;
  subject: Subject;
  /** It was asked for earlier, and is about to start. */
  waited: boolean;
}

export function subjectOfCommand({ request }: Command, plan: LaunchPlan): Subject {
  const { task, env, stdin, terminal } = request;
  const { args, program, cwd, laterStages } = plan;
  const pipe = laterStages?.map((stage) => stage.args);
  const action = task ? 'task' : 'exec';
  return {
    action,
    args,
    program,
    pipe,
    cwd,
    env,
    stdin,
    terminal: terminal && true,
    task: task?.name,
    params: task?.params,
  };
}

/** One line of JSON. The fields that every hook can count on are there even when they have no value. */
export function inputOf({ origin, subject, waited }: Question): string {
  const { caller, claim, sourceIp, requestId } = origin;
  const fields = {
    ...subject,
    args: subject.args ?? [],
    cwd: subject.cwd ?? null,
    task: subject.task ?? null,
    keyName: caller.name ?? null,
    workspace: caller.workspace,
    sourceIp: sourceIp ?? null,
    timestamp: new Date().toISOString(),
    username: claim?.username ?? null,
    token: claim?.token ?? null,
    requestId,
    waited,
  };
  return `${JSON.stringify(fields)}\n`;
}
