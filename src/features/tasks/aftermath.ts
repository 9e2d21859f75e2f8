import { resolve } from 'node:path';
import { ownValue } from '../../base/config/json-object.ts';
import { expandHome } from '../../base/config/paths.ts';
import { messageOf } from '../../base/errors/causes.ts';
import { newId, type TaskTerms } from '../../core/gate/request.ts';
import { writableFolders } from '../../core/sandbox/writable-folders.ts';
import { eventAbout } from '../jobs/announcements.ts';
import { hasSucceeded, type Job, wasCalledOff } from '../jobs/job.ts';
import { commandOf, jobFields } from '../jobs/job-command.ts';
import type { NewJob } from '../jobs/life.ts';
import { waitAfter } from './back-off.ts';
import { saveOutput } from './output-file.ts';
import type { TaskParts } from './parts.ts';
import type { Retry, Task } from './settings.ts';

/** What follows the end of a run: its output file, a retry, and the task's events. */
export class Aftermath {
  readonly #parts: TaskParts;

  constructor(parts: TaskParts) {
    this.#parts = parts;
  }

  /** Takes up the runs that an older server ended, and did not live to follow up. */
  recover(): void {
    const { states, jobs } = this.#parts;
    for (const id of states.openRuns()) {
      const job = jobs.ledger.get(id);
      const fault = job && this.saveOutputFile(job);
      jobs.ledger.together(() => {
        states.closeRun(id);
        const amended = job && jobs.ledger.amend(job, { ...fault });
        if (amended) jobs.ledger.amend(amended, { ...this.settle(amended) });
      });
    }
  }

  /** Returns what the job must tell if that failed. */
  saveOutputFile(job: Job): Partial<Job> | undefined {
    const { host, settings, jobs, logger } = this.#parts;
    const outputFile = this.#taskOf(job)?.outputFile;
    if (!outputFile || !hasSucceeded(job) || job.task?.service) return undefined;
    try {
      saveOutput(
        jobs.ledger.folderOf(job.id),
        resolve(job.cwd, expandHome(outputFile.path, host.home)),
        outputFile.mode,
        writableFolders(host, settings.current),
      );
      return undefined;
    } catch (error) {
      const message = `its output file could not be written: ${messageOf(error)}`;
      logger.error(`Task ${job.task?.name}: ${message}`);
      return { message, hasOutputFault: true };
    }
  }

  /** It runs in the transaction that stores the end, so no other run can slip in between a failure and its retry. */
  settle(ended: Job): Partial<Job> | undefined {
    const { states, events } = this.#parts;
    const terms = ended.task;
    const task = this.#taskOf(ended);
    if (!terms || !task || wasCalledOff(ended)) return undefined;
    const hasFailed = terms.service || !hasSucceeded(ended) || ended.hasOutputFault === true;
    const wasFailing = states.get(terms.name).isFailing === true;
    const policy = this.#retryPolicy(ended, task);
    // A lost run may have done its work.
    const isRetried = policy && terms.attempt < policy.attempts && ended.reason !== 'lost';
    const retriedAs = isRetried ? this.#queueRetry(retryOf(ended, terms, task, policy)) : undefined;
    const job = { ...ended, retriedAs };
    states.update(terms.name, { isFailing: hasFailed });
    events.raise(eventAbout(hasFailed ? 'task.failed' : 'task.succeeded', job));
    if (wasFailing && !hasFailed) events.raise(eventAbout('task.recovered', job));
    if (policy && !isRetried) events.raise(eventAbout('task.gave_up', job));
    return retriedAs ? { retriedAs } : undefined;
  }

  #taskOf({ task }: Job): Task | undefined {
    return task && ownValue(this.#parts.settings.current.settings.tasks, task.name);
  }

  /** Undefined where nobody wants another attempt. A service is started again by other means. */
  #retryPolicy(ended: Job, task: Task): Retry | undefined {
    if (ended.task?.service || task.service || hasSucceeded(ended) || ended.isStopAsked) return undefined;
    if (this.#parts.keyring.standingOf(ended.origin) === 'ended') return undefined;
    // A retry is not asked about, so it must not follow a run that the operator never let through.
    const wasLetThrough = !needsApproval(ended, task) || ended.startedAt !== undefined;
    return wasLetThrough ? task.retry : undefined;
  }

  /** A run that the gate refused at once had no place to hand on, so its retry lines up like a new run. */
  #queueRetry(retry: NewJob): string {
    const { ledger } = this.#parts.jobs;
    if (retry.queuedAt === undefined) ledger.add('enqueue', { ...retry, queuedAt: ledger.table.endOfQueue() });
    else ledger.add('retry', retry);
    return retry.id;
  }
}

function needsApproval({ origin }: Job, task: Task): boolean {
  return task.ask && !origin.isOperator;
}

/** The same command, as a queued job: it survives a restart, a kill ends the chain, and the gate judges its start. */
function retryOf(failed: Job, terms: TaskTerms, task: Task, policy: Retry): NewJob {
  const now = Date.now();
  const notBefore = Math.min(failed.finishedAt ?? now, now) + waitAfter(terms.attempt, policy);
  const { cwd, rule, tags, queuedAt, isSandboxed = false } = failed;
  // A run that an earlier "always" let through has no approval of its own, and is held to its folder and sandbox too.
  const standing = needsApproval(failed, task) ? { expiresAt: now, approvedAt: now, isSandboxed } : undefined;
  return {
    ...jobFields(commandOf(failed)),
    id: newId(),
    cwd,
    rule,
    tags,
    approval: failed.approval?.approvedAt ? failed.approval : standing,
    createdAt: now,
    queuedAt,
    task: { ...terms, attempt: terms.attempt + 1, notBefore },
  };
}
