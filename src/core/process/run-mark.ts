import { randomUUID } from 'node:crypto';
import type { Launcher, LaunchSpec } from './launcher.ts';

/** Every descendant inherits this variable, so it tells whose a process is when its parent and its session do not. */
export const MARK_VARIABLE = 'AGENT_EXEC_RUN';

/** The mark of a background server and of a supervisor. They and their children are spared, whichever run started them. */
export const NO_RUN = 'none';

/** Gives each launch, and each stage of a pipeline, a mark of its own, which no setting can replace. */
export function withRunMarks(launcher: Launcher): Launcher {
  return {
    name: launcher.name,
    async launch(spec) {
      const mark = randomUUID();
      const pipe = spec.pipe?.map((stage) => marked(stage, randomUUID()));
      const child = await launcher.launch({ ...marked(spec, mark), pipe });
      child.mark = mark;
      return child;
    },
  };
}

function marked(spec: LaunchSpec, mark: string): LaunchSpec {
  return { ...spec, env: { ...spec.env, [MARK_VARIABLE]: mark } };
}
