import { randomUUID } from 'node:crypto';
import type { Launcher } from './launcher.ts';

/** Every descendant inherits this variable, so it tells whose a process is when its parent and its session do not. */
export const MARK_VARIABLE = 'AGENT_EXEC_RUN';

/** The mark of a background server and of a supervisor. They and their children are spared, whichever run started them. */
export const NO_RUN = 'none';

/** Gives each launch a mark of its own, which no setting can replace. */
export function withRunMarks(launcher: Launcher): Launcher {
  return {
    name: launcher.name,
    async launch(spec) {
      const mark = randomUUID();
      const child = await launcher.launch({ ...spec, env: { ...spec.env, [MARK_VARIABLE]: mark } });
      child.mark = mark;
      return child;
    },
  };
}
