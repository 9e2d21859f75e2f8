// The wording of why a permitted command did not start.

import type { LaunchPlan } from './launch-plan.ts';

export interface LaunchFailure {
  message: string;
  enoent: boolean;
  /** In a pipeline, the stage that could not start, from 1. */
  stage?: number;
}

/** As a launcher reports it. `stage` counts from 0. */
interface LaunchFault {
  code: string | undefined;
  message: string;
  stage?: number | undefined;
}

export function programNotFound(plan: LaunchPlan): LaunchFailure {
  const { laterStages = [], missingStage } = plan;
  const { args, path, cwd, sandbox } = [plan, ...laterStages][(missingStage ?? 1) - 1] ?? plan;
  const [name = ''] = args;
  const where = name.includes('/') ? `there is no executable file there, seen from ${cwd}` : `PATH searched: ${path}`;
  const message = sandbox?.workspace
    ? `${name} was not found in the workspace; ${where}. Install it there, or ask the operator to show its folder`
    : `${name} is allowed, but was not found; ${where}`;
  return inStage({ enoent: true, message }, missingStage);
}

/** `stages` has one entry for a plain command. A stage's folder is not always known. */
export function explainLaunchError(
  stages: readonly { args: readonly string[]; cwd?: string }[],
  { code, message, stage }: LaunchFault,
): LaunchFailure {
  const { args = [], cwd } = stages[stage ?? 0] ?? {};
  const causes: Record<string, string> = {
    ENOENT: 'it, or the interpreter on its #! line, was not found',
    ENOEXEC: 'it is not a program; a script needs a #! line',
    ECWD: `its working folder${cwd ? ` ${cwd}` : ''} does not exist or cannot be entered; tell the operator`,
    E2BIG: 'the arguments are too long in all; send fewer',
  };
  const cause = causes[code ?? ''] ?? message.replace(/^stage \d+: /, '');
  const failure = { enoent: code === 'ENOENT', message: `${args[0]} could not start: ${cause}` };
  return inStage(failure, stage === undefined ? undefined : stage + 1);
}

function inStage(failure: LaunchFailure, stage: number | undefined): LaunchFailure {
  return stage ? { ...failure, stage, message: `stage ${stage}: ${failure.message}` } : failure;
}
