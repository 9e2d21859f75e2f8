// Invariants: a job is on disk as running before the supervisor hears of it, and it goes back to the queue only when
// there is proof that it was never launched. So none is lost, and none starts twice.

import { messageOf } from '../../base/errors/causes.ts';
import { StorageError } from '../../base/store/database.ts';
import { bootId } from '../../base/system/process-identity.ts';
import { programNotFound } from '../../core/gate/launch-failure.ts';
import type { LaunchPlan } from '../../core/gate/launch-plan.ts';
import { realPathIfAny } from '../../core/sandbox/writable-folders.ts';
import { Copies, leavesArtifacts } from './artifact-keeper.ts';
import { auditedOutcome } from './audited-outcome.ts';
import { measureFolder } from './disk-use.ts';
import { endingOf, failedToStart, investigate } from './endings.ts';
import type { Job, JobEnding } from './job.ts';
import { commandOf } from './job-command.ts';
import type { NewJob } from './life.ts';
import { logSizes } from './output/log-file.ts';
import type { RunnerParts } from './runner-parts.ts';
import { SupervisorLink } from './supervisor/link.ts';
import { leftByOldSupervisor, stopOrphan } from './supervisor/orphans.ts';
import { type Hello, type JobResult, type Report, timeLimitOrder } from './supervisor/protocol.ts';

const RETRY_MS = 1000;

/** The running jobs: their launch through the supervisor, their end, and their adoption after a restart. */
export class Runner {
  readonly link: SupervisorLink;
  readonly #parts: RunnerParts;
  readonly #running = new Map<string, Job>();
  /** Those that were asked for while the supervisor was out of reach. */
  readonly #unsentKills = new Map<string, NodeJS.Signals>();
  readonly #copies: Copies;

  constructor(parts: RunnerParts) {
    this.#parts = parts;
    this.#copies = new Copies(parts.artifacts, parts.logger);
    this.link = new SupervisorLink(parts.context, {
      onReport: (report) => this.#hear(report),
      onLost: () => this.#keepReconnecting(),
    });
  }

  get running(): Job[] {
    return [...this.#running.values()];
  }

  /** Takes over the jobs that an earlier server left running. */
  async recover(): Promise<void> {
    for (const job of this.#parts.ledger.table.inState('running')) this.#running.set(job.id, job);
    await this.#reconnect();
  }

  /** The link must be open, to a supervisor that knows all of the plan's launch. */
  launch(queued: Job, plan: LaunchPlan): void {
    const { gate, ledger, settings } = this.#parts;
    const { id } = queued;
    const { cwd, rule, spec, stdin, timeoutMs, hasTimeLimit, killGraceMs, isSandboxed } = plan;
    const laterLimits = plan.laterStages?.map((stage) => stage.limits ?? {});
    const place = { cwd, rule, isSandboxed, sandbox: plan.sandbox, limits: plan.limits, laterLimits };
    const start = { startedAt: Date.now(), bootId: bootId(), message: undefined };
    const realCwd = queued.artifacts && realPathIfAny(cwd)[0];
    const job = ledger.move('launch', queued, { ...start, ...place, realCwd });
    if (!gate.recordStart(commandOf(job), id, plan)) {
      ledger.end(job, { state: 'failed', reason: 'audit_unavailable', message: 'the audit log cannot be written' });
    } else if (spec) {
      const { maxLogBytes } = settings.current.settings.jobs;
      const rotateLog = job.task?.service === true;
      this.#running.set(id, job);
      const timeLimit = timeLimitOrder(hasTimeLimit ? timeoutMs : undefined);
      this.link.send({ type: 'launch', id, spec, stdin, ...timeLimit, killGraceMs, maxLogBytes, rotateLog });
    } else {
      this.#end(job, failedToStart(programNotFound(plan)));
    }
  }

  /** For any job. If it runs, the change is part of how it ends too. */
  amend(previous: Job, changes: Partial<NewJob>): Job {
    const job = this.#parts.ledger.amend(this.#running.get(previous.id) ?? previous, changes);
    if (this.#running.has(job.id)) this.#running.set(job.id, job);
    return job;
  }

  kill(id: string, signal: NodeJS.Signals): void {
    const job = this.#running.get(id);
    // The run may be failing or timing out at this very moment, and its result would then not tell of the request.
    if (job?.task && !job.isStopAsked) this.#noteStopAsked(job);
    this.#copies.stopWaiting(id);
    if (this.link.isOpen) this.link.send({ type: 'kill', id, signal });
    else if (job) this.#unsentKills.set(id, signal);
  }

  #noteStopAsked(job: Job): void {
    try {
      this.amend(job, { isStopAsked: true });
    } catch (error) {
      if (!(error instanceof StorageError)) throw error;
      // A full disk must not keep anyone from stopping a job.
      this.#running.set(job.id, { ...job, isStopAsked: true });
    }
  }

  async #reconnect(): Promise<void> {
    if (this.#running.size > 0 && !(await this.link.find())) await this.#reconcile({ running: [], ended: {} });
  }

  #keepReconnecting(): void {
    this.#reconnect().catch((error) => {
      this.#parts.logger.error(`The job supervisor cannot be reached yet: ${messageOf(error)}`);
      setTimeout(() => this.#keepReconnecting(), RETRY_MS).unref();
    });
  }

  #hear(report: Report): void {
    if (report.type === 'hello') {
      for (const [id, signal] of this.#unsentKills) this.link.send({ type: 'kill', id, signal });
      this.#reconcile(report).catch((error) =>
        this.#parts.logger.error(`A job was not taken over: ${messageOf(error)}`),
      );
    }
    if (report.type === 'ended') this.#takeResult(report.id, report.result);
    if (report.type === 'output') this.#parts.events.publish({ type: 'job.output', id: report.id });
  }

  async #reconcile({ running, ended }: Omit<Hello, 'type'>): Promise<void> {
    for (const id of running) this.#unsentKills.delete(id);
    for (const [id, result] of Object.entries(ended)) this.#takeResult(id, result);
    await Promise.all(
      this.running.filter(({ id }) => !running.includes(id) && !ended[id]).map((job) => this.#settleUnknown(job)),
    );
  }

  /** A lost job ends only once its processes have, so that nothing that follows it runs beside them. */
  async #settleUnknown(job: Job): Promise<void> {
    const { ledger, settings } = this.#parts;
    const folder = ledger.folderOf(job.id);
    const finding = investigate(job, folder);
    if (finding === 'never launched') return this.#requeue(job);
    if (finding.reason === 'lost') await stopOrphan(folder, settings.current.settings.killGraceMs);
    this.#endIfRunning(job.id, finding);
  }

  #takeResult(id: string, result: JobResult): void {
    const job = this.#running.get(id);
    if (!job) return;
    const { ledger, settings, logger } = this.#parts;
    const left = leftByOldSupervisor(ledger.folderOf(id), result, job.task?.service === true);
    if (!left) this.#end(job, endingOf(job, result));
    left
      ?.stop(settings.current.settings.killGraceMs)
      .then(() => this.#endIfRunning(id, endingOf(job, result)))
      .catch((error) => logger.error(`Job ${id} was not ended: ${messageOf(error)}`));
  }

  #endIfRunning(id: string, ending: JobEnding): void {
    const latest = this.#running.get(id);
    if (latest) this.#end(latest, ending);
  }

  #requeue(job: Job): void {
    if (this.#unsentKills.has(job.id)) {
      this.#store(job, { state: 'killed', reason: 'requested' });
      return;
    }
    this.#running.delete(job.id);
    try {
      this.#parts.ledger.move('requeue', job, { startedAt: undefined });
    } catch (error) {
      this.#end(job, { state: 'failed', reason: 'launch_failed', message: `it never ran: ${messageOf(error)}` });
      return;
    }
    this.#auditEnd(job, { state: 'queued', reason: 'never_launched' });
  }

  #end(job: Job, ending: JobEnding): void {
    if (!leavesArtifacts(job, ending)) this.#store(job, ending);
    else this.#copies.start(job, ending, (whole) => this.#store(this.#running.get(job.id) ?? job, whole));
  }

  #store(job: Job, ending: JobEnding): void {
    const { ledger } = this.#parts;
    const folder = ledger.folderOf(job.id);
    const complete = { ...ending, bytes: logSizes(folder), folderBytes: measureFolder(folder) };
    this.#running.delete(job.id);
    this.#unsentKills.delete(job.id);
    this.#auditEnd(job, complete);
    ledger.end(job, complete, () => this.link.send({ type: 'forget', id: job.id }));
  }

  #auditEnd(job: Job, ending: JobEnding): void {
    this.#parts.gate.trail(commandOf(job)).ended(job.id, job, auditedOutcome(job, ending));
  }
}
