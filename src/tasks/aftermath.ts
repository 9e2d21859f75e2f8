import { resolve } from 'node:path';
import { expandHome } from '../config/paths.ts';
import { findTask, type Retry, type Task } from '../config/tasks-schema.ts';
import { messageOf } from '../errors/causes.ts';
import { newId, type TaskTerms } from '../gate/request.ts';
import { writableFolders } from '../gate/writable-folders.ts';
import { commandOf, hasEnded, hasSucceeded, type Job, jobFields, wasCalledOff } from '../jobs/job.ts';
import { waitAfter } from './back-off.ts';
import { saveOutput } from './output-file.ts';
import type { TaskParts } from './parts.ts';

/** What follows the end of a run: its output file, a retry, and the task's events. */
export class Aftermath {
  readonly #parts: TaskParts;

  constructor(parts: TaskParts) {
    this.#parts = parts;
  }

  /** Takes up the runs that ended with no server to see to them, or while the database failed. */
  recover(): void {
    const { states, jobs } = this.#parts;
    for (const id of states.openRuns()) {
      const job = jobs.ledger.get(id);
      if (!job?.task) states.closeRun(id);
      else if (hasEnded(job)) this.follow(job, job.task);
    }
  }

  /** One transaction closes the run, queues its retry and stores its notifications, so no crash repeats or loses one. */
  follow(ended: Job, terms: TaskTerms): void {
    const { settings, states, events, jobs, keyring } = this.#parts;
    const { name } = terms;
    const task = findTask(settings.latest.settings.tasks, name);
    if (!task || wasCalledOff(ended)) {
      states.closeRun(ended.id);
      return;
    }
    const message = hasSucceeded(ended) && !terms.service ? this.#saveOutput(ended, task) : undefined;
    const hasFailed = terms.service || !hasSucceeded(ended) || message !== undefined;
    const wasFailing = states.get(name).isFailing === true;
    const hasKeyEnded = !keyring.scopeOf(commandOf(ended).request.origin.caller);
    const policy = terms.service || task.service || hasSucceeded(ended) || hasKeyEnded ? undefined : task.retry;
    const retry = policy && terms.attempt < policy.attempts ? retryOf(ended, terms, policy) : undefined;
    const job = { ...ended, message: message ?? ended.message, retriedAs: retry?.id };
    const close = (): void => {
      if (retry || message) jobs.ledger.table.update(job, ended);
      if (retry) states.openRun(retry.id);
      states.closeRun(job.id);
      states.update(name, { isFailing: hasFailed });
      events.publishAtOnce({ type: hasFailed ? 'task.failed' : 'task.succeeded', job, message });
      if (wasFailing && !hasFailed) events.publishAtOnce({ type: 'task.recovered', job });
      if (policy && !retry) events.publishAtOnce({ type: 'task.gave_up', job });
    };
    if (retry) jobs.ledger.add(retry, close);
    else states.together(close);
  }

  /** Returns what went wrong, if anything did. */
  #saveOutput(job: Job, { outputFile }: Task): string | undefined {
    const { host, settings, jobs, logger } = this.#parts;
    if (!outputFile) return undefined;
    try {
      saveOutput(
        jobs.ledger.folderOf(job.id),
        resolve(job.cwd, expandHome(outputFile.path, host.home)),
        outputFile.mode,
        writableFolders(host, settings.latest),
      );
      return undefined;
    } catch (error) {
      const message = `its output file could not be written: ${messageOf(error)}`;
      logger.error(`Task ${job.task?.name}: ${message}`);
      return message;
    }
  }
}

/** The same command, as a queued job: it survives a restart, a kill ends the chain, and the gate judges its start. */
function retryOf(failed: Job, terms: TaskTerms, policy: Retry): Job {
  const now = Date.now();
  const notBefore = Math.min(failed.finishedAt ?? now, now) + waitAfter(terms.attempt, policy);
  const { cwd, rule, tags } = failed;
  return {
    ...jobFields(commandOf(failed)),
    id: newId(),
    state: 'queued',
    cwd,
    rule,
    tags,
    createdAt: now,
    queuedAt: now,
    task: { ...terms, attempt: terms.attempt + 1, notBefore },
  };
}
