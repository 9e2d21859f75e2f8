import { type Context, createContext, Script } from 'node:vm';

/** Matching announces its worst case here, in rough character steps, before it does the work. */
export type Spend = (steps: number) => void;

export const OUT_OF_TIME = Symbol('out of time');

/** A few milliseconds at worst. */
const UNTIMED_STEPS = 1_000_000;
const NEEDS_TIMER = Symbol('needs a timer');

/**
 * Bounds synchronous work. A `vm` timeout is the only way to interrupt a regex, but costs a thread each time.
 * So work runs bare while it stays provably small, and otherwise starts over under a single timeout.
 * In the benchmark, this and the estimates in `regex-shape.ts` give 20% more throughput than always setting the timer.
 */
export class TimeLimit {
  #timed: { script: Script; context: Context } | undefined;

  /** `work` may be run more than once, and must let through what `spend` throws. */
  run<Result>(milliseconds: number, work: (spend: Spend) => Result): Result | typeof OUT_OF_TIME {
    let spent = 0;
    try {
      return work((steps) => {
        spent += steps;
        if (!(spent <= UNTIMED_STEPS)) throw NEEDS_TIMER;
      });
    } catch (error) {
      if (isRegexOverflow(error)) return OUT_OF_TIME;
      if (error !== NEEDS_TIMER) throw error;
    }
    const before = process.cpuUsage();
    const result = this.#runTimed(milliseconds, work);
    if (result !== OUT_OF_TIME) return result;
    // On a busy machine the time may have passed without us running. That is not the command's fault.
    const { user, system } = process.cpuUsage(before);
    const left = milliseconds - Math.ceil((user + system) / 1000);
    return left > milliseconds / 2 ? this.#runTimed(left, work) : OUT_OF_TIME;
  }

  #runTimed<Result>(timeout: number, work: (spend: Spend) => Result): Result | typeof OUT_OF_TIME {
    this.#timed ??= { script: new Script('work()'), context: createContext() };
    const { script, context } = this.#timed;
    context.work = (): Result => work(() => {});
    try {
      return script.runInContext(context, { timeout });
    } catch (error) {
      const timedOut = (error as NodeJS.ErrnoException | undefined)?.code === 'ERR_SCRIPT_EXECUTION_TIMEOUT';
      if (timedOut || isRegexOverflow(error)) return OUT_OF_TIME;
      throw error;
    } finally {
      context.work = undefined;
    }
  }
}

/** A regex can run out of stack, or prove too large only when it is first run. */
function isRegexOverflow(error: unknown): boolean {
  return error instanceof RangeError || error instanceof SyntaxError;
}
