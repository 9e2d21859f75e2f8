import type { CliContext } from '../context.ts';

/** What the service runs, whichever manager runs it. */
export interface ServicePlan {
  name: string;
  command: readonly [string, ...string[]];
  /** To be run each time the server has stopped, where the manager can. */
  afterStop: readonly [string, ...string[]];
  workingFolder: string;
  env: Readonly<Record<string, string>>;
}

/** One call of a manager's program. */
export interface Step {
  args: readonly string[];
  mayFail?: boolean;
}

export type Action = 'reach' | 'enable' | 'start' | 'disable' | 'forget';

export interface ServiceManager {
  kind: 'systemd' | 'launchd';
  program: string;
  /** What to do when the program is there but does not answer. */
  unreachableHint: string;
  afterInstallHint?: string;
  fileOf(context: CliContext, name: string): string;
  /** A setting that the files of earlier releases lack. */
  newestSetting: string;
  render(plan: ServicePlan): string;
  /** The words of the command in a file that `render` wrote. */
  commandIn(text: string): string[];
  /** `disable` comes before the file is removed, and `forget` after. No server runs when `start` is taken. */
  steps(name: string, file: string): Record<Action, readonly Step[]>;
  /** The command that shows the manager's own account of the service. */
  statusCommand(name: string): string;
}

/** Set in the service's environment, so that the server knows who started it. */
export const SERVICE_VARIABLE = 'AGENT_EXEC_SERVICE';

/** Installed service files hold this, so it must keep working. */
export const AFTER_STOP_FLAG = '--after-service-stop';
