import type { Admission } from '../../core/gate/launch-plan.ts';
import { auditUnavailable } from '../../core/gate/refusals.ts';
import { type Command, type CommandRequest, newId, type Origin } from '../../core/gate/request.ts';
import { holderOf, isRelayed } from '../../core/keys/relay.ts';
import { withOrigin } from './consents.ts';
import type { Dispatcher } from './dispatcher.ts';
import type { Attempt, IdempotencyKeys } from './idempotency.ts';
import { type Clearance, hasEnded, type Job, pendingFields } from './job.ts';
import { commandOf, jobFields, storedClaim } from './job-command.ts';
import { idempotentJobDeleted, invalidState } from './job-errors.ts';
import type { NewJob } from './life.ts';
import type { Queue } from './queue.ts';
import type { Room } from './room.ts';
import type { RunnerParts } from './runner-parts.ts';

interface JobOptions {
  tags?: readonly string[] | undefined;
  /** `false` only defines the job. */
  start?: boolean | undefined;
  idempotencyKey?: string | undefined;
  /** Writes to the database in the same transaction as the new job. If it throws, there is no job. */
  alongside?: ((jobId: string) => void) | undefined;
  /** The job need not reach the disk before its launch does, since it is sent again if a power cut loses it. */
  isSentAgainIfLost?: boolean;
}

interface IntakeParts extends RunnerParts {
  queue: Queue;
  room: Room;
  idempotencyKeys: IdempotencyKeys;
  dispatcher(): Dispatcher;
}

interface Admitted {
  command: Command;
  plan: Clearance;
}

/** A transition that there is room for, and what it changes. */
interface Entry {
  name: 'define' | 'enqueue' | 'ask';
  changes: Partial<Job>;
}

/** Where a request becomes a job. What it returns is on the disk. */
export class Intake {
  readonly #parts: IntakeParts;

  constructor(parts: IntakeParts) {
    this.#parts = parts;
  }

  async submit(command: Omit<CommandRequest, 'mode'>, options: JobOptions = {}): Promise<Job> {
    const { idempotencyKey: key } = options;
    const { caller } = command.origin;
    const { owner } = caller;
    // A hub's keys share an owner, and must not meet each other's attempts.
    const ownKey = key !== undefined && isRelayed(caller) ? `${holderOf(caller)} ${key}` : key;
    const attempt =
      ownKey === undefined ? undefined : { owner, key: ownKey, request: whatMustRepeat(command, options) };
    const repeated = this.#earlierJob(attempt);
    if (repeated) return repeated;
    const id = newId();
    const request: CommandRequest = { ...command, mode: 'job' };
    const admitted = await (request.queue === undefined
      ? this.#parts.gate.admit(request)
      : this.#admitForHosts(request, id));
    if (request.artifacts || request.parentNode) await this.#admitArtifacts(admitted);
    // Again, since a twin may have come in while a hook ran.
    return this.#earlierJob(attempt) ?? this.#add(id, admitted, options, attempt);
  }

  /** Makes a job of a synchronous request that needs approval. */
  hold({ command, plan }: Admission): Promise<Job> {
    return this.#add(newId(), { command: { ...command, request: { ...command.request, mode: 'job' } }, plan }, {});
  }

  /** The auth hook judges the user and token that come with the start. The operator's start leaves the job its own. */
  async start(defined: Job, starter: Origin): Promise<Job> {
    const { gate, ledger, queue } = this.#parts;
    const stillDefined = (): Job => {
      const job = ledger.get(defined.id) ?? defined;
      if (job.state !== 'created') throw invalidState(job, 'started');
      return job;
    };
    const own = queue.consents.commandOf(stillDefined());
    const sent = starter.caller.isOperator ? own : withOrigin(own, { claim: starter.claim });
    const { command, plan } = await (defined.queue === undefined
      ? gate.reconsider(sent)
      : this.#admitForHosts(sent.request, defined.id));
    // Another request may have started it while its sandbox was set up, or the hook ran.
    const job = stillDefined();
    const { name, changes } = this.#entryFor(job, plan, true);
    const origin = { ...job.origin, claim: storedClaim(command.request.origin) };
    return this.#afterAdmission(ledger.move(name, job, { ...changes, origin }), command);
  }

  async #admitForHosts(request: CommandRequest, id: string): Promise<Admitted> {
    return { command: { request, args: request.args }, plan: await this.#parts.dispatcher().admit(request, id) };
  }

  async #admitArtifacts({ command, plan }: Admitted): Promise<void> {
    const { artifacts, gate } = this.#parts;
    await artifacts.admit(command.request, command.request.queue === undefined ? plan : undefined).catch((error) =>
      gate.trail(command).auditing('deny', () => {
        throw error;
      }),
    );
  }

  #earlierJob(attempt: Attempt | undefined): Job | undefined {
    const id = attempt && this.#parts.idempotencyKeys.jobIdFor(attempt);
    const job = id ? this.#parts.ledger.get(id) : undefined;
    if (id && !job) throw idempotentJobDeleted();
    return job;
  }

  async #add(id: string, { command, plan }: Admitted, options: JobOptions, attempt?: Attempt): Promise<Job> {
    const { ledger, context, keyring, idempotencyKeys } = this.#parts;
    const { tags = [], start = true, alongside } = options;
    const { cwd, rule } = plan;
    const fields: NewJob = { ...jobFields(command), id, cwd, rule, tags, createdAt: Date.now() };
    fields.memo &&= keyring.redact(fields.memo);
    const { name, changes } = this.#entryFor(fields, plan, start);
    const added = ledger.together(
      () => {
        if (attempt) idempotencyKeys.remember(attempt, fields.id);
        alongside?.(fields.id);
        return ledger.add(name, { ...fields, ...changes });
      },
      options.isSentAgainIfLost ? 'transaction' : 'durably',
    );
    const job = await this.#afterAdmission(added, command);
    if (job.reason !== 'audit_unavailable') return job;
    // It never ran, so a retry under the same key must get its chance.
    if (attempt) idempotencyKeys.forget(attempt);
    throw auditUnavailable(context.installation.cli);
  }

  #entryFor(job: NewJob, plan: Clearance, start: boolean): Entry {
    const { settings, ledger, gate, room } = this.#parts;
    return gate.trail(commandOf(job)).auditing('resource_limit', (): Entry => {
      if (!start) {
        room.checkToDefine(job);
        return { name: 'define', changes: {} };
      }
      if (plan.needsApproval) {
        room.checkToAsk(job);
        return { name: 'ask', changes: pendingFields(plan, settings.current.settings.approvals.timeoutMs) };
      }
      if (!job.task?.service) room.checkToQueue(job);
      const wait = {
        queuedAt: ledger.table.endOfQueue(),
        ...(job.queue !== undefined && { waitingSince: Date.now() }),
      };
      return { name: 'enqueue', changes: { cwd: plan.cwd, rule: plan.rule, ...wait } };
    });
  }

  #afterAdmission(job: Job, { request, consent }: Command): Promise<Job> {
    const { queue, ledger } = this.#parts;
    const token = request.origin.claim?.token;
    // It may have been skipped at once, and then nothing would let go of the token.
    queue.consents.keepToken(job.id, token && !hasEnded(ledger.get(job.id) ?? job) ? token : undefined);
    return queue.consents.during(job.id, consent, () => this.afterQueueing(job));
  }

  /** The job as it is once the queue has had its turn. */
  async afterQueueing(job: Job): Promise<Job> {
    if (job.state !== 'queued') return job;
    await this.#parts.queue.advance();
    return this.#parts.ledger.get(job.id) ?? job;
  }
}

/** Its digest is stored, so a field that release 0.3.0 lacked counts only when it is there. */
function whatMustRepeat(command: Omit<CommandRequest, 'mode'>, { tags = [], start = true }: JobOptions): unknown[] {
  const { args, cwd, stdin, timeoutMs, task, terminal, env, pipe } = command;
  const variables = env && Object.entries(env).sort(([one], [other]) => (one < other ? -1 : 1));
  const later = terminal || variables || pipe ? [terminal, variables, pipe] : [];
  const place = command.queue === undefined ? [] : [{ queue: command.queue }];
  // A task's patterns are no part of the request, and may be changed between two tries.
  const kept = command.artifacts && !task ? [{ artifacts: command.artifacts, parentNode: command.parentNode }] : [];
  return [args, cwd, stdin, timeoutMs, task?.name, tags.toSorted(), start, ...later, ...place, ...kept];
}
