// Invariants: every command that runs comes through here; the program that was judged is the one launched; nothing
// starts before its `start` is in the audit log; and whatever took a slot gives it back.
import { ApiError } from '../base/errors/api-error.ts';
import { type Admission, Checkpoint, type CheckpointParts } from './gate/checkpoint.ts';
import { auditUnavailable, noFreeSlot, serverStopping } from './gate/refusals.ts';
import { type BufferedResult, describeEnding, type Ending, OutputBuffer, withReplacedReply } from './gate/reply.ts';
import { type CommandRequest, newRunId } from './gate/request.ts';
import { type Outcome, type OutputSink, runPlan } from './gate/run-plan.ts';
import type { Running } from './gate/running.ts';
import type { Launcher } from './process/launcher.ts';

export interface FinishedRun extends Omit<Admission, 'hook'> {
  id: string;
  outcome: Outcome;
}

interface GateParts extends CheckpointParts {
  launcher: Launcher;
  running: Running;
  onFinished(run: FinishedRun): void;
}

/** A door catches this, and makes a pending job of it. Where none does, it is a refusal. */
export class ApprovalNeeded extends ApiError {
  readonly admission: Admission;

  constructor(admission: Admission) {
    super(403, 'approval_required', "the command needs the operator's approval", {
      hint: 'Send it to POST /api/jobs, which asks for that.',
    });
    this.admission = admission;
  }
}

interface OutputStream extends Pick<OutputSink, 'write'> {
  /** Called when the command is about to start: from here on there is no refusal. */
  open(): void;
  hangup: AbortSignal;
}

export class Gate {
  readonly checkpoint: Checkpoint;
  readonly running: Running;
  readonly #parts: GateParts;
  /** The owner of each command that runs. */
  readonly #owners = new Map<string, string>();
  #isClosed = false;

  constructor(parts: GateParts) {
    this.#parts = parts;
    this.checkpoint = new Checkpoint(parts);
    this.running = parts.running;
  }

  async exec(request: CommandRequest): Promise<BufferedResult> {
    const admission = await this.checkpoint.admit(request);
    const { plan, hook } = admission;
    const buffer = new OutputBuffer(this.#parts.settings.current.settings.maxOutputBytes);
    const result = buffer.toResult(await this.#run(admission, buffer), plan.timeoutMs);
    if (!hook?.after) return result;
    // The hook gets a copy, and may edit it in place.
    const replaced = await hook.after(request, plan.args, { ...result.reply });
    return replaced ? withReplacedReply(result, replaced) : result;
  }

  async stream(request: CommandRequest, stream: OutputStream): Promise<Ending> {
    const admission = await this.checkpoint.admit(request);
    const { maxStreamBytes } = this.#parts.settings.current.settings;
    let room = maxStreamBytes;
    const sink: OutputSink = {
      room: () => room,
      write: (name, chunk) => {
        room -= chunk.length;
        return stream.write(name, chunk);
      },
    };
    const outcome = await this.#run(admission, sink, stream);
    return describeEnding(outcome, { timeoutMs: admission.plan.timeoutMs, cap: { maxStreamBytes } });
  }

  /** Refuses new commands, stops the running ones, and waits until they are gone. */
  close(): Promise<void> {
    this.#isClosed = true;
    return this.running.stopAll();
  }

  async #run(admission: Admission, sink: OutputSink, stream?: OutputStream): Promise<Outcome> {
    const { command, plan } = admission;
    const trail = this.checkpoint.trail(command);
    if (plan.needsApproval) {
      if (command.request.fromPlugin) trail.refused('ask', 'approval_required', plan.rule);
      throw new ApprovalNeeded(admission);
    }
    const { owner } = command.request.origin.caller;
    const obstacle = this.#findObstacle(owner);
    if (obstacle) {
      trail.refused('resource_limit', obstacle.code, plan.rule);
      throw obstacle;
    }
    const runId = newRunId();
    if (!trail.started(runId, plan)) throw auditUnavailable(this.#parts.host.installation.cli);
    const run = runPlan(this.#parts.launcher, plan, sink);
    this.running.add(run);
    this.#owners.set(runId, owner);
    stream?.open();
    if (stream?.hangup.aborted) run.stop('hangup');
    stream?.hangup.addEventListener('abort', () => run.stop('hangup'));
    const outcome = await run.outcome.finally(() => {
      this.running.delete(run);
      this.#owners.delete(runId);
    });
    trail.ended(runId, plan, outcome.failure ? { ...outcome, stopReason: 'launch_failed' } : outcome);
    this.#parts.onFinished({ id: runId, command, plan, outcome });
    return outcome;
  }

  #findObstacle(owner: string): ApiError | undefined {
    if (this.#isClosed) return serverStopping();
    const { maxConcurrentExec } = this.#parts.settings.current.settings;
    if (this.running.size >= maxConcurrentExec) return noFreeSlot(maxConcurrentExec);
    const own = [...this.#owners.values()].filter((other) => other === owner).length;
    return own > 0 && own >= this.#parts.keyring.shareOf(maxConcurrentExec) ? noFreeSlot(own) : undefined;
  }
}
