import { ownValue } from '../../base/config/json-object.ts';
import { ApiError } from '../../base/errors/api-error.ts';
import { StorageError } from '../../base/store/database.ts';
import { type CommandRequest, newId, type Origin, type TaskTerms } from '../../core/gate/request.ts';
import { TASKS_GUIDE, taskFolder } from '../../core/gate/tasks.ts';
import type { Job } from '../jobs/job.ts';
import { jobFields } from '../jobs/job-command.ts';
import type { NewJob } from '../jobs/life.ts';
import { fillArgs, ParamError, type ParamValues, readParams } from './params.ts';
import type { TaskParts } from './parts.ts';
import { definitionOf, type Task } from './settings.ts';

/** A task that is slower than its schedule must not fill the queue that all jobs share. */
const MAX_WAITING_RUNS = 100;
const MOST_ACTIVE_RUNS = 2000;
/** Refusals after which the same order may well pass. */
const PASSING_CODES = ['settings_invalid', 'server_stopping', 'task_changed'];

export interface RunOrder extends Pick<TaskTerms, 'name' | 'trigger' | 'instance' | 'isBacklog' | 'isWired'> {
  task: Task;
  params?: Readonly<Record<string, unknown>> | undefined;
  attempt?: number | undefined;
  /** Default: the server itself, for the operator. */
  origin?: Origin | undefined;
  memo?: string | undefined;
  timeoutMs?: number | undefined;
  idempotencyKey?: string | undefined;
  /** Written in the same transaction as the job. */
  alongside?: ((jobId: string) => void) | undefined;
}

/** Makes the jobs of tasks, and keeps each task within its parallelism. */
export class Runs {
  readonly #parts: TaskParts;

  constructor(parts: TaskParts) {
    this.#parts = parts;
  }

  /** In the order of their places. One that waits for approval is not among them: until then it displaces nothing. */
  active(name: string): Job[] {
    const filter = { task: name, states: ['queued', 'running'] as const, limit: MOST_ACTIVE_RUNS };
    const { jobs } = this.#parts.jobs.ledger.page(filter);
    return jobs
      .filter(({ state }) => state === 'queued' || state === 'running')
      .reverse()
      .sort((a, b) => (a.queuedAt ?? 0) - (b.queuedAt ?? 0));
  }

  /** Resolves once they are gone, those that wait for approval too. */
  killAll(name: string): Promise<Job[]> {
    const { jobs } = this.#parts;
    const pending = jobs.ledger.page({ task: name, states: ['pending'], limit: MOST_ACTIVE_RUNS }).jobs;
    return Promise.all([...this.active(name), ...pending].map((job) => jobs.kill(job)));
  }

  submit(order: RunOrder): Promise<Job> {
    const { idempotencyKey, alongside } = order;
    return this.#parts.jobs.intake.submit(this.#requestFor(order), { idempotencyKey, alongside });
  }

  /** The origin, with the auth hook's yes to this run if there is a hook. Nothing is started. */
  async withConsent(order: RunOrder & { origin: Origin }): Promise<Origin> {
    const { gate } = this.#parts;
    if (!gate.authHook.isAskedOf(order.origin.caller)) return order.origin;
    const { command } = await gate.admit({ ...this.#requestFor(order), mode: 'job' });
    return { ...order.origin, consent: command.consent };
  }

  /** For a run that no caller waits for. If the gate refuses it, that is kept as a failed run, so that it is seen. */
  async submitOrRecord(order: RunOrder): Promise<Job> {
    let isOnRecord = false;
    const alongside = (jobId: string): void => {
      order.alongside?.(jobId);
      isOnRecord = true;
    };
    try {
      return await this.submit({ ...order, alongside });
    } catch (error) {
      const mayPass =
        !(error instanceof ApiError) || error instanceof StorageError || PASSING_CODES.includes(error.code);
      // An event is kept, so its run can wait for room.
      const awaitsRoom = order.trigger === 'event' && error instanceof ApiError && error.status === 429;
      if (mayPass || awaitsRoom || isOnRecord) throw error;
      return this.recordFailure(order, error.code, error.message);
    }
  }

  /** Keeps a run that never started. An event's has the task's own words, since its values may be what is wrong. */
  recordFailure(order: RunOrder, reason: string, message: string): Job {
    const { host, settings, jobs } = this.#parts;
    const isOfEvent = order.trigger === 'event';
    const values = isOfEvent ? { args: order.task.args, params: {} } : undefined;
    const request = { ...this.#requestFor(order, values), mode: 'job' as const };
    const job: NewJob = {
      ...jobFields({ request, args: request.args }),
      id: newId(),
      cwd: taskFolder(host, settings.current, order.task),
      rule: `task:${order.name}`,
      tags: [],
      reason,
      message,
      // A retry would run what was just cut off, or run it without the event's values.
      isStopAsked: isOfEvent || undefined,
      createdAt: Date.now(),
    };
    return jobs.ledger.together(() => {
      order.alongside?.(job.id);
      return jobs.ledger.add('fail', job);
    });
  }

  /** Applies `onOverlap` to a run that has just joined the queue. */
  applyOverlap(job: Job): void {
    const { jobs, settings, logger } = this.#parts;
    const task = job.task && ownValue(settings.current.settings.tasks, job.task.name);
    if (!job.task || !task || task.service) return;
    if (jobs.ledger.get(job.id)?.state !== 'queued') return;
    const others = this.active(job.task.name).filter(({ id }) => id !== job.id);
    const excess = others.length + 1 - task.parallelism;
    if (excess <= 0) return;
    const onOverlap = job.task.isBacklog ? 'queue' : task.onOverlap;
    if (onOverlap === 'terminate') {
      for (const other of others.slice(0, excess)) jobs.kill(other).catch((error) => logger.error(`Tasks: ${error}`));
      return;
    }
    const message =
      onOverlap === 'skip' ? 'An earlier run was not over.' : this.#whyNotWait(job, others.slice(task.parallelism));
    if (message) jobs.ledger.move('skip', job, { reason: 'overlap', message });
  }

  /** A crash may have come between storing the newest run and applying `onOverlap` to it. */
  recoverOverlap(): void {
    const { jobs, logger } = this.#parts;
    try {
      const { id = '', task } = jobs.ledger.table.queue().at(-1) ?? {};
      // A retry overlaps with nothing, and a run that is being stopped must not get the signal twice.
      if (task?.attempt !== 1 || this.active(task.name).some(({ isStopAsked }) => isStopAsked)) return;
      const job = jobs.ledger.get(id);
      if (job) jobs.ledger.followUps.run('after', 'enqueue', job);
    } catch (error) {
      logger.error(`Tasks: ${error}`);
    }
  }

  #whyNotWait({ owner, origin }: Job, waiting: readonly Job[]): string | undefined {
    if (waiting.length >= MAX_WAITING_RUNS) return `${MAX_WAITING_RUNS} runs wait already.`;
    const share = this.#parts.keyring.shareOf(MAX_WAITING_RUNS);
    const own = waiting.filter((other) => other.owner === owner);
    return own.length >= share && !origin.isOperator ? `${share} runs of this key wait already.` : undefined;
  }

  #requestFor(
    order: RunOrder,
    { args, params } = valuesFor(order.task, order.params ?? {}),
  ): Omit<CommandRequest, 'mode'> {
    const { name, task, trigger, attempt = 1, instance, isBacklog, isWired, memo, timeoutMs } = order;
    const origin = order.origin ?? {
      caller: this.#parts.keyring.operator,
      requestId: newId(),
      sourceIp: undefined,
      authSource: 'settings',
      endpoint: trigger,
    };
    const terms = {
      name,
      trigger,
      attempt,
      params,
      instance,
      isBacklog,
      isWired: isWired || undefined,
      definition: definitionOf(task),
      service: task.service,
    };
    return { args, origin, memo, timeoutMs, task: terms, queue: task.queue, artifacts: task.artifacts };
  }
}

/** The command that these parameters make of the task. A bad one is the caller's error. */
export function valuesFor(
  task: Task,
  given: Readonly<Record<string, unknown>>,
): { args: string[]; params: ParamValues } {
  try {
    const params = readParams(task.params, given);
    return { args: fillArgs(task.args, task.params, params), params };
  } catch (error) {
    if (!(error instanceof ParamError)) throw error;
    const names = Object.keys(task.params);
    const hint = names.length
      ? `Send {"params":{...}} with ${names.join(', ')}. GET /api/tasks has their types.`
      : 'Send no params.';
    throw new ApiError(400, 'invalid_param', error.message, {
      hint,
      skill: TASKS_GUIDE,
      details: { param: error.param.slice(0, 100) },
    });
  }
}
