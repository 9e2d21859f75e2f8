import { setTimeout as sleep } from 'node:timers/promises';
import type { Origin } from '../../core/gate/request.ts';
import type { Gate } from '../../core/gate.ts';
import type { TerminalSize } from '../../core/process/launcher.ts';
import { withOrigin } from './consents.ts';
import { hasEnded, type Job } from './job.ts';
import { commandOf } from './job-command.ts';
import { inputClosed, inputFull, invalidState, noTerminal } from './job-errors.ts';
import type { Ledger } from './ledger.ts';
import type { Showing } from './next-request.ts';
import { OutputSince, type Sighting } from './output/output-since.ts';
import type { Runner } from './runner.ts';
import type { RunnerParts } from './runner-parts.ts';
import { DEFAULT_WAIT_MS } from './schemas.ts';
import type { Input } from './supervisor/protocol.ts';
import type { InputRequest, ScreenView } from './terminal/input-schemas.ts';
import { bytesOfKey } from './terminal/keys.ts';
import { LastScreens } from './terminal/last-screens.ts';
import type { ScreenState } from './terminal/screen-messages.ts';
import { MAX_WAIT_MS, type Waiting } from './waiting.ts';

/** A prompt counts once it has stood this long, since the echo of the next typed line may be about to follow it. */
const PROMPT_SETTLES_MS = 100;
/** How long a request for the screen waits, if it does not say. */
const REDRAW_WAIT_MS = 500;

/** What a job printed in answer to one write. */
export interface Exchange {
  /** For the job's view. */
  showing: Showing;
  /** Turns that view's preview into the answer. */
  outputFrom(preview: string): string;
  matched: boolean | undefined;
}

interface Written {
  job: Job;
  /** Where the output after this write starts. */
  since: string;
  exchange?: Exchange;
}

/** Talking to a job while it runs: its input, its answers, and its terminal. */
export class Interaction {
  readonly #ledger: Ledger;
  readonly #gate: Gate;
  readonly #runner: Runner;
  readonly #waiting: Waiting;
  readonly #lastScreens = new LastScreens();

  constructor({ ledger, gate }: RunnerParts, runner: Runner, waiting: Waiting) {
    this.#ledger = ledger;
    this.#gate = gate;
    this.#runner = runner;
    this.#waiting = waiting;
  }

  /** Without `wait`, `until` and `screen` it only writes, and there is no exchange. */
  async send(job: Job, request: InputRequest, origin: Origin, signal?: AbortSignal): Promise<Written> {
    const { data = '', keys, close = false, wait, until, screen, maxBytes } = request;
    if (screen && !job.terminal) throw noTerminal('show a screen', 'Nothing was written. Send no "screen".');
    requireInput(job, keys);
    if (this.#gate.authHook.isAskedOf(origin.caller)) await this.#passHook(job, { data, keys, close }, origin);
    const folder = this.#ledger.folderOf(job.id);
    const stdout = new OutputSince(folder, 'stdout', job.terminal);
    const stderr = new OutputSince(folder, 'stderr', undefined);
    await this.#write(job, { data, keys, close });
    const since = `${stdout.from}-${stderr.from}`;
    if (wait === undefined && until === undefined && !screen) return { job, since };

    const ms = Math.min(wait ?? (until === undefined ? REDRAW_WAIT_MS : DEFAULT_WAIT_MS), MAX_WAIT_MS);
    const typed = data + (keys ?? []).map((key) => bytesOfKey(key)).join('');
    const matched = await this.#awaitAnswer(job, [stdout, stderr], { ms, until, typed, signal });
    const shown = screen ? await this.screen(this.#latest(job)) : undefined;
    const showing = { maxBytes, since, until: matched ? undefined : until };
    const outputFrom = (preview: string): string => shown?.text ?? stdout.withoutPrompt(preview);
    return { job: this.#latest(job), since, exchange: { showing, outputFrom, matched } };
  }

  async screen(job: Job): Promise<ScreenView> {
    if (!job.terminal) throw noTerminal('show a screen', `GET /api/jobs/${job.id} has its output.`);
    const live = job.state === 'running' ? await this.#runner.link.ask({ type: 'screen', id: job.id }) : undefined;
    const state =
      live?.screen ?? (await this.#lastScreens.of(this.#ledger.folderOf(job.id), job.terminal, hasEnded(job)));
    return viewScreen(this.#latest(job), state);
  }

  async resize(job: Job, size: TerminalSize): Promise<ScreenView> {
    if (!job.terminal) throw noTerminal('be resized', 'Nothing was changed.');
    if (job.state !== 'running') throw invalidState(job, 'resized');
    const { screen } = await this.#runner.link.ask({ type: 'resize', id: job.id, size });
    const latest = this.#ledger.get(job.id);
    if (!screen || !latest) throw inputClosed();
    // Previews need the width to tell where lines were wrapped.
    return viewScreen(this.#runner.amend(latest, { terminal: size }), screen);
  }

  #latest(job: Job): Job {
    return this.#ledger.get(job.id) ?? job;
  }

  /** A shell that was started before a change freeze would otherwise be a way round it. */
  async #passHook(job: Job, { data, keys }: Input, origin: Origin): Promise<void> {
    const trail = this.#gate.trail(withOrigin(commandOf(job), origin));
    const { args, pipe, cwd, task } = job;
    await this.#gate.authHook.pass({
      origin,
      judge: () => trail.auditing('deny', () => this.#gate.momentFor(origin.caller)),
      subjectOf: () => ({ action: 'input', args, pipe, cwd, task: task?.name, stdin: data, keys }),
      onRefusal: (refusal) => trail.refusedByHook(refusal),
    });
  }

  async #write(job: Job, input: Input): Promise<void> {
    const { fault } = await this.#runner.link.ask({ type: 'input', id: job.id, ...input });
    if (fault) throw fault === 'full' ? inputFull() : inputClosed();
  }

  /** Waits for `until`, the job's end or the end of `ms`, and tells whether `until` came. */
  async #awaitAnswer(
    job: Job,
    streams: readonly OutputSince[],
    {
      ms,
      until,
      typed,
      signal,
    }: { ms: number; until: string | undefined; typed: string; signal: AbortSignal | undefined },
  ): Promise<boolean | undefined> {
    if (until === undefined) return (await this.#waiting.forEnd(job, { ms, signal })).matched;
    const deadline = performance.now() + ms;
    const isOver = (): boolean => signal?.aborted === true || performance.now() > deadline;
    const look = async (): Promise<Sighting | undefined> => {
      const sightings = await Promise.all(streams.map((stream) => stream.find(until, typed, isOver)));
      return sightings.includes('settled') ? 'settled' : sightings.find(Boolean);
    };
    for await (const current of this.#waiting.follow(job, { ms, signal })) {
      const sighting = await look();
      if (!sighting) continue;
      if (sighting === 'settled' || hasEnded(current)) return true;
      await sleep(PROMPT_SETTLES_MS);
      if (await look()) return true;
    }
    return false;
  }
}

function requireInput(job: Job, keys: Input['keys']): void {
  if (job.state !== 'running') throw invalidState(job, 'given input');
  if (keys?.length && !job.terminal) {
    throw noTerminal('take keys', 'Nothing was written. Send text in "data", with "\\n" for Enter.');
  }
  if (job.stdin !== true && !job.terminal) throw inputClosed();
}

function viewScreen({ id, state }: Job, screen: ScreenState): ScreenView {
  return { id, state, ...screen };
}
