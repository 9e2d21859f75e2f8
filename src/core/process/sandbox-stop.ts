// bwrap dies at the first signal without passing it on, and it ends with the command's first process. Either would kill
// all in the sandbox at once. So a stop suspends it, signals the command's processes itself, and lets it go on last.
import { constants } from 'node:os';
import { readLivingProcess, readProcessFile } from '../../base/system/process-table.ts';
import { isInInnerNamespace, type ListedProcess } from './list-processes.ts';
import { signalGroup, signalProcess } from './stop-group.ts';

/** The orderly end of a run in a sandbox. Its keepers are our own processes around the command. */
export class SandboxStop {
  readonly #keepers: readonly ListedProcess[];
  /** The keepers outside the sandbox, until they are released. */
  #held: readonly ListedProcess[];
  /** The sandbox's pid 1. It ends when all else in there has, with the command's exit code. */
  readonly #init: ListedProcess | undefined;
  readonly #sent = new Set<NodeJS.Signals>();

  constructor(keepers: readonly ListedProcess[]) {
    const outside = keepers.filter(({ pid }) => !isInInnerNamespace(pid));
    this.#keepers = keepers;
    this.#init = keepers.find(
      (keeper) => !outside.includes(keeper) && outside.some(({ pid }) => pid === keeper.parent),
    );
    this.#held = this.#init ? outside : [];
    for (const { pid } of this.#held) signalProcess(pid, 'SIGSTOP');
  }

  /** By groups where no keeper is in them, since that also reaches a process that was forked a moment ago. */
  send(signal: NodeJS.Signals, members: readonly ListedProcess[]): void {
    this.#sent.add(signal);
    const groups = new Set<number>();
    for (const { pid, group } of members) {
      if (this.#keepers.some((keeper) => keeper.pid === pid)) continue;
      if (this.#keepers.some((keeper) => keeper.group === group)) signalProcess(pid, signal);
      else groups.add(group);
    }
    for (const group of groups) signalGroup(group, signal);
  }

  /** If the command died of a signal of ours, bwrap is made to die of it too, and so the run's ending names it. */
  releaseIfEmpty(): void {
    if (!this.#init || readLivingProcess(this.#init.pid)) return;
    const exitCode = exitCodeOfZombie(this.#init.pid);
    const cause = [...this.#sent].find((signal) => 128 + constants.signals[signal] === exitCode);
    for (const { pid, startTime } of this.#held) {
      if (readLivingProcess(pid)?.startTime !== startTime) continue;
      if (cause) signalProcess(pid, cause);
      signalProcess(pid, 'SIGCONT');
    }
    this.#held = [];
  }
}

/** The 52nd field of `stat` is the wait status. It follows the program's name, which is the second. */
function exitCodeOfZombie(pid: number): number {
  const stat = readProcessFile(pid, 'stat') ?? '';
  return Number(stat.slice(stat.lastIndexOf(')') + 2).split(' ')[52 - 3]) >> 8;
}
