// Invariants: a process is signalled only on proof that the run started it, and a pid alone is never proof. This
// process, a background server and a supervisor belong to no run, and no line of descent leads through them.
import { setTimeout as sleep } from 'node:timers/promises';
import { isStillAlive, processStartTime } from '../../base/system/process-identity.ts';
import { readLivingProcess } from '../../base/system/process-table.ts';
import { isInInnerNamespace, type ListedProcess, listProcesses } from './list-processes.ts';
import { NO_RUN } from './run-mark.ts';
import { SandboxStop } from './sandbox-stop.ts';
import { sessionToken } from './session-token.ts';
import { signalGroup, signalProcess } from './stop-group.ts';

const MAX_POLL_MS = 25;
/** SIGKILL cannot end a process that is stuck in the kernel. */
const KILL_WAIT_MS = 5000;

/** A run's first process, which leads a session of its own. */
interface Leader {
  pid: number;
  mark?: string | undefined;
  sessionToken?: string | undefined;
}

/** What is written down of a run, for whoever must stop it when its parent has died. Release 0.3.0 wrote no mark. */
export interface RunRecord extends Leader {
  startTime?: string | undefined;
}

export function recordOf({ pid, mark }: Leader): RunRecord {
  return { pid, startTime: processStartTime(pid), mark, sessionToken: sessionToken(pid) };
}

/** All that one run has started: the processes in its sessions, those with its mark, and the descendants of either. */
export class RunProcesses {
  readonly #leader: Leader;
  /** Nobody can join a session but by birth, so one that a member leads holds only members. */
  readonly #sessions = new Set<number>();
  /** No member is older than this, so the environments of older processes need not be read. */
  readonly #sinceTicks: number;
  /** As of the last look. Undefined before the first, and where the system does not list its processes. */
  #members: Map<number, ListedProcess> | undefined;
  #sandbox: SandboxStop | undefined;

  private constructor(leader: Leader, ownsPid: boolean, parentPid?: number) {
    this.#leader = leader;
    this.#sinceTicks = startTicks(ownsPid ? leader.pid : undefined) ?? startTicks(parentPid) ?? 0;
    if (ownsPid) this.#sessions.add(leader.pid);
  }

  /** For a child of ours. If it has been reaped and its pid is in use again, that session is someone else's. */
  static ofChild(child: Leader, isReaped: boolean): RunProcesses {
    return new RunProcesses(child, !isReaped || processStartTime(child.pid) === undefined, process.pid);
  }

  /** For another's child that ended a moment ago: too short a time for a stranger to get its pid and end as well. */
  static ofJustEnded(leader: Leader): RunProcesses {
    return new RunProcesses(leader, processStartTime(leader.pid) === undefined);
  }

  /** A record may be days old, so with the leader gone only the mark and the session's token are believed. */
  static ofRecord(record: RunRecord): RunProcesses {
    return new RunProcesses(record, isStillAlive(record));
  }

  /** Asks them to end, kills them after the grace, and resolves as soon as none lives: to whether there was any. */
  async stop(graceMs: number, signal: NodeJS.Signals = 'SIGTERM'): Promise<boolean> {
    const wasAnyAlive = this.#look();
    const keepers = this.#listed().filter(({ isKeeper, mark }) => isKeeper && mark === this.#leader.mark);
    // A sandbox that is still being made holds nobody who could use a grace.
    const isEmptySandbox = keepers.length > 0 && keepers.length === this.#listed().length;
    if (keepers.length > 0 && !isEmptySandbox) this.#sandbox = new SandboxStop(keepers);
    this.#send(signal);
    // A suspended process acts on the signal only once it runs again.
    this.#send('SIGCONT');
    // What they start from here on may be their clean-up, and is left in peace until the grace is over.
    const haveEnded = await pollUntil(() => this.#haveEnded(), isEmptySandbox ? 0 : graceMs);
    // Even then: a look at the process table can miss one that was forked meanwhile.
    if (haveEnded && !this.#send('SIGKILL')) return wasAnyAlive;
    await pollUntil(() => !this.signal('SIGKILL'), KILL_WAIT_MS);
    return wasAnyAlive;
  }

  /** Tells whether any was alive. */
  signal(signal: NodeJS.Signals): boolean {
    const isAnyAlive = this.#look();
    this.#send(signal);
    return isAnyAlive;
  }

  /** Each gets it once, since many programs take a second signal as an order to skip their clean-up. */
  #send(signal: NodeJS.Signals): boolean {
    if (this.#sandbox && signal !== 'SIGKILL') {
      this.#sandbox.send(signal, this.#listed());
      return false;
    }
    const { pid: group } = this.#leader;
    const isGroupSignalled = this.#sessions.has(group) && signalGroup(group, signal);
    for (const member of this.#listed()) {
      if (isGroupSignalled && member.group === group) continue;
      // A container's runtime passes the signal on by itself.
      if (signal === 'SIGKILL' || !isInInnerNamespace(member.pid)) signalProcess(member.pid, signal);
    }
    return isGroupSignalled;
  }

  /** While a known member lives, the whole table need not be read. */
  #haveEnded(): boolean {
    this.#sandbox?.releaseIfEmpty();
    for (const { pid, startTime } of this.#listed()) {
      if (readLivingProcess(pid)?.startTime === startTime && signalProcess(pid, 0)) return false;
    }
    return !this.#look();
  }

  #listed(): ListedProcess[] {
    return [...(this.#members?.values() ?? [])];
  }

  /** Finds the members anew, and tells whether there is one that we may signal. */
  #look(): boolean {
    const table = listProcesses(this.#sinceTicks);
    if (!table) return this.#sessions.has(this.#leader.pid) && signalGroup(this.#leader.pid, 0);
    this.#forgetRecycledSessions(table);
    const candidates = table.filter((listed) => !this.#isSpared(listed));
    const members = new Map<number, ListedProcess>();
    // Each one that is found may prove others, anywhere in the table.
    for (let before = -1; members.size > before; ) {
      before = members.size;
      for (const candidate of candidates) {
        if (!this.#belongs(candidate) && !members.has(candidate.parent)) continue;
        const { pid, session } = candidate;
        members.set(pid, candidate);
        if (session === pid || session === this.#leader.pid) this.#sessions.add(session);
      }
    }
    this.#members = members;
    return [...members.keys()].some((pid) => signalProcess(pid, 0));
  }

  /** A server or a supervisor always has a session of its own, so the run's program cannot pose as one. */
  #isSpared({ pid, mark, session }: ListedProcess): boolean {
    return pid === process.pid || (mark === NO_RUN && session !== this.#leader.pid);
  }

  #belongs(candidate: ListedProcess): boolean {
    const hasMark = candidate.mark !== undefined && candidate.mark === this.#leader.mark;
    return hasMark || this.#sessions.has(candidate.session) || this.#isKnown(candidate) || this.#hasToken(candidate);
  }

  #hasToken({ pid, session }: ListedProcess): boolean {
    const token = this.#leader.sessionToken;
    return token !== undefined && session === this.#leader.pid && sessionToken(pid) === token;
  }

  #isKnown({ pid, startTime }: ListedProcess): boolean {
    return this.#members?.get(pid)?.startTime === startTime;
  }

  /** A session's id is a pid, and is free for a stranger once the session is empty. */
  #forgetRecycledSessions(table: readonly ListedProcess[]): void {
    if (!this.#members) return;
    for (const listed of table) if (!this.#isKnown(listed)) this.#sessions.delete(listed.pid);
  }
}

function startTicks(pid: number | undefined): number | undefined {
  const stat = pid === undefined ? undefined : readLivingProcess(pid);
  return stat && Number(stat.startTime);
}

/** Tells whether it came true in time. */
async function pollUntil(condition: () => boolean, limitMs: number): Promise<boolean> {
  const deadline = performance.now() + limitMs;
  for (let pause = 1; performance.now() < deadline; pause = Math.min(pause * 2, MAX_POLL_MS)) {
    await sleep(pause);
    if (condition()) return true;
  }
  return false;
}
