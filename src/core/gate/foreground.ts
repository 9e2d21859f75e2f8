// Steps 9 and 10 of the gate, for a command whose caller waits for it. A job takes them in the queue.

import type { LiveSettings } from '../../base/config/live-settings.ts';
import type { ApiError } from '../../base/errors/api-error.ts';
import type { Keyring } from '../keys/keyring.ts';
import type { Launcher } from '../process/launcher.ts';
import type { Snapshot } from '../snapshot.ts';
import { ApprovalNeeded } from './approval.ts';
import type { Host } from './host.ts';
import type { Admission, LaunchPlan } from './launch-plan.ts';
import { auditUnavailable, needsBufferedReply, noFreeSlot, serverStopping } from './refusals.ts';
import {
  type BufferedResult,
  cappedSink,
  describeEnding,
  type Ending,
  OutputBuffer,
  type OutputCap,
  type OutputStream,
  type Shortener,
  withReplacedReply,
} from './reply.ts';
import { type Command, newId } from './request.ts';
import { type FinishedRun, type Outcome, type OutputSink, runPlan } from './run-plan.ts';
import type { Running } from './running.ts';
import type { Trail } from './trail.ts';

export interface ForegroundParts {
  host: Host;
  settings: LiveSettings<Snapshot>;
  keyring: Keyring;
  launcher: Launcher;
  running: Running;
  onFinished(run: FinishedRun): void;
}

interface Recorder {
  trail(command: Command): Trail;
  recordStart(command: Command, runId: string, plan: LaunchPlan): boolean;
}

export class Foreground {
  readonly #parts: ForegroundParts;
  readonly #gate: Recorder;
  #isClosed = false;

  constructor(parts: ForegroundParts, gate: Recorder) {
    this.#parts = parts;
    this.#gate = gate;
  }

  async collect(admission: Admission, shortener?: Shortener): Promise<BufferedResult> {
    const { command, plan, hook } = admission;
    // A hook must see all of the output, so what it edits is shortened afterwards.
    const collector = hook?.after ? undefined : shortener;
    const buffer = collector ?? new OutputBuffer(this.#parts.settings.current.settings.maxOutputBytes);
    const result = buffer.toResult(await this.#run(admission, buffer), plan.timeoutMs);
    if (!hook?.after) return result;
    // The hook gets a copy, and may edit it in place.
    const replaced = await hook.after(command.request, plan.args, { ...result.reply });
    const edited = replaced ? withReplacedReply(result, replaced) : result;
    return shortener ? shortener.shorten(edited) : edited;
  }

  async stream(admission: Admission, stream: OutputStream, ownCap?: OutputCap): Promise<Ending> {
    const cap = ownCap ?? { setting: 'maxStreamBytes', bytes: this.#parts.settings.current.settings.maxStreamBytes };
    const outcome = await this.#run(admission, cappedSink(stream, cap.bytes), stream);
    return describeEnding(outcome, { timeoutMs: admission.plan.timeoutMs, cap, isStream: true });
  }

  close(): Promise<void> {
    this.#isClosed = true;
    return this.#parts.running.stopAll();
  }

  async #run(admission: Admission, sink: OutputSink, stream?: OutputStream): Promise<Outcome> {
    const { host, launcher, onFinished } = this.#parts;
    const { command, plan, hook } = admission;
    const { owner } = command.request.origin.caller;
    const trail = this.#gate.trail(command);
    if (plan.needsApproval) {
      // The door makes a job of it. A plugin's call cannot become one, nor can a command whose output a hook edits.
      const error = hook?.after ? needsBufferedReply(true) : new ApprovalNeeded(admission);
      if (hook?.after || command.request.fromPlugin) trail.refused('ask', error.code, plan.rule);
      throw error;
    }
    const obstacle = this.#findObstacle(owner);
    if (obstacle) {
      trail.refused('resource_limit', obstacle.code, plan.rule);
      throw obstacle;
    }
    const id = newId();
    if (!this.#gate.recordStart(command, id, plan)) throw auditUnavailable(host.installation.cli);
    const run = runPlan(launcher, plan, sink);
    this.#parts.running.add(run, owner);
    stream?.open();
    if (stream?.hangup.aborted) run.stop('hangup');
    stream?.hangup.addEventListener('abort', () => run.stop('hangup'));
    const outcome = await run.outcome.finally(() => this.#parts.running.delete(run));
    trail.ended(id, plan, outcome.failure ? { ...outcome, stopReason: 'launch_failed' } : outcome);
    onFinished({ id, command, plan, outcome });
    return outcome;
  }

  #findObstacle(owner: string): ApiError | undefined {
    if (this.#isClosed) return serverStopping();
    const { settings, keyring } = this.#parts;
    const { maxConcurrentExec } = settings.current.settings;
    if (this.#parts.running.size >= maxConcurrentExec) return noFreeSlot(maxConcurrentExec);
    const own = this.#parts.running.countOf(owner);
    return own > 0 && own >= keyring.shareOf(maxConcurrentExec) ? noFreeSlot(own) : undefined;
  }
}
