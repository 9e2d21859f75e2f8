import { writeSync } from 'node:fs';
import { constants } from 'node:os';
import { formatSize } from '../../../../base/config/units.ts';
import { oneLine } from '../client.ts';
import { NOT_FOUND, type Order, RUNTIME_FAILED } from '../order.ts';
import type { State } from './container.ts';

/** What the inits of Docker and Podman print when there is no such program. */
const NO_PROGRAM =
  /^(?:\[FATAL tini \(\d+\)\] exec .* failed|ERROR \(catatonit:\d+\): failed to exec pid1): No such file/;
const HAS_ENDED = ['exited', 'stopped'];

/** `remark` is a last line for stderr, where the exit code alone would mislead. */
export type Ending = ({ exitCode: number } | { signal: NodeJS.Signals }) & { remark?: string };

export function runtimeFailure(reason: string): Ending {
  return { exitCode: RUNTIME_FAILED, remark: `the container failed, not the command: ${reason}` };
}

/** As a process ends that reaches its own limit, which is how the server tells the cause. */
export const OUT_OF_CPU_TIME: Ending = { exitCode: 128 + constants.signals.SIGXCPU };

/** `complaint` is the start of stderr, and `passed` are the signals that the command was sent. */
export function endingOf(order: Order, state: State, complaint: string, passed: Set<NodeJS.Signals>): Ending {
  const { program, imageName, limits = {} } = order;
  const { Status: status = 'gone', ExitCode: exitCode = RUNTIME_FAILED, OOMKilled: isOutOfMemory } = state;
  if (!HAS_ENDED.includes(status) || state.Error) {
    return runtimeFailure(oneLine(state.Error || (status === 'created' ? complaint : '')) || `its state is ${status}`);
  }
  if (exitCode === 0) return { exitCode };
  if (NO_PROGRAM.test(complaint)) {
    return { exitCode: NOT_FOUND, remark: `${program}, or its interpreter, was not found in the image ${imageName}` };
  }
  // Podman does not always learn why the kernel killed a process.
  if (limits.memory !== undefined && (isOutOfMemory || exitCode === 128 + constants.signals.SIGKILL)) {
    const cause = `${isOutOfMemory ? '' : 'probably '}reached its limit of ${formatSize(limits.memory)} of memory`;
    return { exitCode, remark: `the container ${cause}; use less, or ask the operator to raise limits.memory` };
  }
  // A runtime reports a death by signal n as 128 + n. That is believed only of a signal that was sent.
  const signal = [...passed].find((name) => exitCode === 128 + constants.signals[name]);
  return signal ? { signal } : { exitCode };
}

export function endAs(ending: Ending): void {
  try {
    if (ending.remark) writeSync(2, `agent-exec: ${ending.remark}\n`);
  } catch {
    // Nobody reads it any more.
  }
  if ('exitCode' in ending) process.exit(ending.exitCode);
  const { signal } = ending;
  // SIGQUIT would dump this process's core.
  if (signal !== 'SIGQUIT') {
    // Taking a listener off restores the default, even for SIGPIPE, which Node ignores.
    process.on(signal, () => {}).removeAllListeners(signal);
    process.kill(process.pid, signal);
  }
  process.exit(128 + constants.signals[signal]);
}
