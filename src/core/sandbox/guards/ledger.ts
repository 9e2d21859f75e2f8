// Which guarded commands may be running, and what has been put into folders for them. It is kept in a file, since jobs
// outlive the server, and since a crash must not leave placeholders for good.

import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { codeOf, messageOf } from '../../../base/errors/causes.ts';
import { writeAtomically } from '../../../base/files/atomic-write.ts';
import { isWithin } from '../../paths/route.ts';
import { SandboxError } from '../confiner.ts';
import { findMarked } from '../marked-processes.ts';
import type { LocatedGuard } from './locate.ts';
import type { Holdings } from './settled.ts';
import { guardOfLink, type KeptLink, restoreLink, type Trace, undo } from './traces.ts';

/** Its value is the id of the command's `Launch`. */
const MARK = 'AGENT_EXEC_GUARDS';
/** A command counts as running for this long after it was planned, since its process may be yet to appear. */
const STARTING_MS = 5000;

/** One stands for all the commands that have the same mounts. */
export interface Launch {
  /** The traces in these are needed while it runs. */
  folders: string[];
  holdings: Holdings;
  workspace: string | undefined;
}

export class Ledger {
  readonly #file: string;
  readonly #warn: (message: string) => void;
  readonly #launches: Map<string, Launch>;
  readonly #plannedAt = new Map<string, number>();
  #traces: Trace[];
  #isSaved = true;

  constructor(file: string, warn: (message: string) => void) {
    const { launches, traces } = load(file);
    this.#file = file;
    this.#warn = warn;
    this.#launches = new Map(launches);
    this.#traces = traces;
  }

  get isEmpty(): boolean {
    return this.#launches.size === 0 && this.#traces.length === 0;
  }

  get traces(): readonly Trace[] {
    return this.#traces;
  }

  /** Some may have ended. */
  launches(): Launch[] {
    return [...this.#launches.values()];
  }

  /** Looks at the machine's processes, and forgets the launches that are over. Those that are starting are kept. */
  findRunning(isOver?: (launch: Launch) => boolean): Launch[] {
    const marked = new Set(findMarked(MARK).map(({ value }) => value));
    for (const [id, launch] of this.#launches) {
      const isStarting = performance.now() - (this.#plannedAt.get(id) ?? -Infinity) < STARTING_MS;
      if (marked.has(id) || (isStarting && !isOver?.(launch))) continue;
      this.#launches.delete(id);
      this.#plannedAt.delete(id);
      this.#isSaved = false;
    }
    return [...this.#launches].filter(([id]) => marked.has(id)).map(([, launch]) => launch);
  }

  /** Gives the variables that the command must carry. */
  addLaunch(launch: Launch): Record<string, string> {
    const id = createHash('sha256')
      .update(JSON.stringify([this.#file, launch]))
      .digest('hex')
      .slice(0, 24);
    this.#plannedAt.set(id, performance.now());
    if (!this.#launches.has(id)) {
      this.#launches.set(id, launch);
      this.#isSaved = false;
    }
    this.save();
    return { [MARK]: id };
  }

  /** Call it before they are made. */
  addTraces(traces: readonly Trace[]): void {
    const known = new Set(traces.length > 0 ? this.#traces.map((trace) => JSON.stringify(trace)) : []);
    for (const trace of traces.filter((one) => !known.has(JSON.stringify(one)))) {
      // The first that was seen of a link is the one to keep.
      const same = trace.kind === 'link' ? this.keptLinks([trace.path]) : [];
      if (trace.kind === 'link' && same.some(({ target, real }) => target !== trace.target || real === trace.real))
        continue;
      this.#traces.push(trace);
      this.#isSaved = false;
    }
    this.save();
  }

  keptLinks(folders: readonly string[]): KeptLink[] {
    return this.#traces.filter((trace): trace is KeptLink => trace.kind === 'link' && isWithin(trace.path, ...folders));
  }

  /** It throws a `SandboxError` if that cannot be done. */
  restore(link: KeptLink): void {
    const deed = restoreLink(link);
    if (deed) this.#warn(deed);
  }

  /** Undoes the traces that no launch needs. Call `findRunning` first. */
  sweep(): void {
    const busy = this.launches().flatMap((launch) => launch.folders);
    // The last first, so that a placeholder goes before its parent.
    const left = this.#traces.toReversed().filter((trace) => !this.#tend(trace, isWithin(trace.path, ...busy)));
    if (left.length < this.#traces.length) this.#isSaved = false;
    this.#traces = left.reverse();
  }

  /** Whether it is done with. */
  #tend(trace: Trace, isNeeded: boolean): boolean {
    if (trace.kind !== 'link') return !isNeeded && undo(trace);
    try {
      this.restore(trace);
      return !isNeeded;
    } catch {
      // The next command there is refused with the reason.
      return false;
    }
  }

  save(): void {
    if (this.#isSaved) return;
    try {
      mkdirSync(dirname(this.#file), { recursive: true, mode: 0o700 });
      if (this.isEmpty) rmSync(this.#file, { force: true });
      else writeAtomically(this.#file, JSON.stringify({ launches: [...this.#launches], traces: this.#traces }));
    } catch (error) {
      throw new SandboxError(`${this.#file} cannot be written: ${messageOf(error)}`);
    }
    this.#isSaved = true;
  }
}

/** For a reader that launches nothing. */
export function keptLinksIn(file: string, folder: string): LocatedGuard[] {
  return new Ledger(file, () => {}).keptLinks([folder]).map(guardOfLink);
}

function load(file: string): { launches: [string, Launch][]; traces: Trace[] } {
  try {
    return JSON.parse(readFileSync(file, 'utf8'));
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return { launches: [], traces: [] };
    throw new SandboxError(`${file} cannot be read (${messageOf(error)}); stop all jobs, and delete it`);
  }
}
