import { ownValue } from '../../base/config/json-object.ts';
import type { Origin } from '../../core/gate/request.ts';
import { keyCoversTask, mayStartTask, taskNotFound } from '../../core/gate/tasks.ts';
import type { Caller } from '../../core/keys/caller.ts';
import type { Job } from '../jobs/job.ts';
import { maySee } from '../jobs/may-see.ts';
import { Aftermath } from './aftermath.ts';
import { Chore } from './chore.ts';
import type { TaskParts } from './parts.ts';
import { type RunOrder, Runs, valuesFor } from './runs.ts';
import { Scheduler } from './schedule/scheduler.ts';
import { serviceIsUp, serviceTakesNoParams, serviceUnavailable } from './service-errors.ts';
import { Services } from './services.ts';
import type { Task } from './settings.ts';
import { viewTrigger } from './triggers/describe.ts';
import { Triggers } from './triggers/triggers.ts';
import { lastRunSchema, type OfferedTask, type TaskView } from './view.ts';

const UNSAFE_TASK = 'It cannot start until the operator mends it, since a parameter would run as code.';

interface RunRequest extends Pick<RunOrder, 'params' | 'memo' | 'timeoutMs' | 'idempotencyKey' | 'alongside'> {
  origin: Origin;
  /** For a service: writes to the database in the transaction that lets it start. If it throws, the service stays down. */
  alongsideRelease?: (() => void) | undefined;
}

/** What the doors can do with named tasks, and the chores that start them when no caller does. */
export class Tasks {
  readonly #parts: TaskParts;
  readonly #runs: Runs;
  readonly #aftermath: Aftermath;
  readonly #scheduler: Scheduler;
  readonly #services: Services;
  readonly #triggers: Triggers;
  readonly #schedules: Chore;
  readonly #upkeep: Chore;

  constructor(parts: TaskParts) {
    this.#parts = parts;
    this.#runs = new Runs(parts);
    this.#aftermath = new Aftermath(parts);
    this.#scheduler = new Scheduler({ ...parts, runs: this.#runs, clock: Date.now });
    this.#services = new Services(parts, this.#runs);
    this.#triggers = new Triggers(parts, this.#runs);
    this.#schedules = new Chore(() => this.#scheduler.fireDue(), parts.logger);
    this.#upkeep = new Chore(() => this.#keepUp(), parts.logger);
    parts.jobs.ledger.followUps.provide({
      applyOverlap: (job) => this.#runs.applyOverlap(job),
      saveOutputFile: (job) => this.#aftermath.saveOutputFile(job),
      settleRun: (job) => this.#aftermath.settle(job),
      keepServiceUp: ({ task }) => {
        if (task?.service) this.#upkeep.now();
      },
    });
  }

  open(): void {
    this.#runs.recoverOverlap();
    this.#triggers.open();
    for (const chore of [this.#schedules, this.#upkeep]) {
      chore.open();
      this.#parts.settings.on('change', () => chore.now());
    }
  }

  async close(): Promise<void> {
    await Promise.all([this.#schedules.close(), this.#upkeep.close(), this.#triggers.close()]);
  }

  /** A narrowed key sees only the tasks that it names. */
  list(caller: Caller): TaskView[] {
    const moment = this.#parts.gate.momentFor(caller);
    return Object.entries(this.#parts.settings.current.settings.tasks)
      .filter(([name]) => keyCoversTask(moment.scope, name))
      .map(([name, task]) => this.#view(caller, name, task, mayStartTask(moment, name) && this.#reaches(caller, task)));
  }

  /** The tasks that this caller may start, for its guide and its tools. None while the settings are invalid. */
  offeredTo(caller: Caller): OfferedTask[] {
    if (this.#parts.settings.refresh().fault) return [];
    const moment = this.#parts.gate.momentFor(caller);
    return Object.entries(this.#parts.settings.current.settings.tasks)
      .filter(([name, task]) => mayStartTask(moment, name) && this.#reaches(caller, task))
      .map(([name, { description, params, ask, service, on }]) => ({
        name,
        description: moment.snapshot.tasks.get(name)?.findRisk() ? UNSAFE_TASK : description,
        params: service ? {} : params,
        ask,
        startsOn: on?.event,
      }));
  }

  async run(name: string, request: RunRequest): Promise<Job> {
    const { origin } = request;
    const task = this.#findStartable(origin, name);
    if (task.service) return this.#startService(name, request);
    const trigger = origin.caller.isOperator ? 'manual' : 'api';
    return this.#runs.submit({ ...request, name, task, trigger });
  }

  /** Whether a service runs, once it has had its chance to start. */
  async isUp(name: string): Promise<boolean> {
    await this.#upkeep.now();
    return this.#runs.active(name).some(({ state }) => state === 'running');
  }

  /** The operator's. Ends the task's runs and retries; a service stays down until it is restarted. */
  async stop(name: string): Promise<Job[]> {
    const { states, jobs } = this.#parts;
    if (!this.#find(name).service) return this.#runs.killAll(name);
    const instances = this.#runs.active(name);
    states.update(name, { isStopped: true });
    // The round ends those that run, so that none gets the signal twice.
    await this.#upkeep.now();
    await this.#runs.killAll(name);
    return instances.map((job) => jobs.ledger.get(job.id) ?? job);
  }

  /** The operator's. Resolves to the new runs. */
  async restart(name: string, origin: Origin): Promise<Job[]> {
    // What could not start again is not stopped.
    valuesFor(this.#findStartable(origin, name), {});
    await this.stop(name);
    const job = await this.run(name, { origin });
    const instances = job.task?.service ? this.#runs.active(name) : [];
    return instances.length > 0 ? instances : [job];
  }

  #reaches(caller: Caller, { queue }: Task): boolean {
    return queue === undefined || this.#parts.jobs.dispatcher.queuesOf(caller).includes(queue);
  }

  #findStartable(origin: Origin, name: string): Task {
    this.#parts.gate.requireTask(origin, name);
    return this.#find(name);
  }

  #find(name: string): Task {
    const task = ownValue(this.#parts.settings.refresh().settings.tasks, name);
    if (!task) throw taskNotFound();
    return task;
  }

  /** Starting a service that is up adds nothing, and shows no key a run that is not its own. */
  async #startService(name: string, { origin, params = {}, alongsideRelease }: RunRequest): Promise<Job> {
    const [param] = Object.keys(params);
    if (param !== undefined) throw serviceTakesNoParams(param);
    // Once it is released the server keeps it up by itself, so the auth hook must have its say first.
    const starter = await this.#runs.withConsent({ name, task: this.#find(name), trigger: 'service', origin });
    this.#parts.states.together(() => {
      alongsideRelease?.();
      this.#services.release(name, starter);
    });
    await this.#upkeep.now();
    const { caller } = origin;
    const active = this.#runs.active(name);
    const own = active.find((run) => maySee(caller, run));
    if (!own && active.length > 0) throw serviceIsUp();
    const job = own ?? this.#parts.jobs.list(caller, { task: name, limit: 1 }).jobs[0];
    if (!job) throw serviceUnavailable();
    return job;
  }

  async #keepUp(): Promise<number> {
    const { settings, states } = this.#parts;
    const { fault, settings: current } = settings.refresh();
    if (fault) return Number.POSITIVE_INFINITY;
    for (const name of states.names()) if (!ownValue(current.tasks, name)) states.forget(name);
    this.#aftermath.recover();
    return this.#services.reconcile();
  }

  #view(caller: Caller, name: string, task: Task, canRun: boolean): TaskView {
    const { jobs } = this.#parts;
    const { description, group, params, ask, cron, timezone, instances } = task;
    const [last] = jobs.list(caller, { task: name, limit: 1 }).jobs;
    const next = this.#scheduler.nextRun(name, task);
    const running = jobs.running.filter((job) => job.task?.name === name).length;
    return {
      name,
      description,
      group,
      params,
      canRun,
      ask,
      cron,
      timezone,
      on: task.on && viewTrigger(task.on, caller),
      queue: caller.isOperator || this.#reaches(caller, task) ? task.queue : undefined,
      artifacts: task.artifacts,
      service: task.service ? { instances, running, stopped: this.#services.isDown(name, task) } : undefined,
      nextRun: next === undefined ? null : new Date(next).toISOString(),
      lastRun: last ? lastRunSchema.parse(jobs.view(last, 0)) : null,
    };
  }
}
