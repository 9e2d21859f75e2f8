import type { ApiError } from '../../base/errors/api-error.ts';
import type { Deadlines } from './deadlines.ts';
import type { Job } from './job.ts';
import type { Ledger } from './ledger.ts';
import { turningAway } from './life.ts';

export interface TurnAwayParts {
  ledger: Ledger;
  deadlines: Deadlines;
}

/** Ends a queued job that was refused when its turn came. */
export function turnAway({ ledger, deadlines }: TurnAwayParts, job: Job, { code, message, options }: ApiError): void {
  // A file may have become invalid in this very moment. The job then waits for it to be mended.
  if (code === 'unauthorized') deadlines.enforce(job);
  else if (code !== 'settings_invalid') {
    ledger.move(turningAway(job), job, { reason: code, message: `${message}. ${options.hint}` });
  }
}
