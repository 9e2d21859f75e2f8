// One question: a turn, a run of the hook, and what its ending means. Whatever goes wrong is a refusal.

import { setMaxListeners } from 'node:events';
import { stripVTControlCharacters } from 'node:util';
import { messageOf } from '../../base/errors/causes.ts';
import { checkClaim } from '../gate/claim.ts';
import { serverStopping } from '../gate/refusals.ts';
import type { Child, ExitStatus } from '../process/launcher.ts';
import { watchChild } from '../process/watch-child.ts';
import { configPathsOf } from '../snapshot.ts';
import type { AuthHookParts } from './auth-hook.ts';
import { launchOfHook } from './program.ts';
import { inputOf, type Question } from './question.ts';
import { type HookRefusal, hookBusy, hookFailed, hookTimedOut, hookUnavailable, refusalOfExit } from './refusals.ts';
import type { AuthHookSetting } from './settings.ts';
import { Turns } from './turns.ts';

const KEPT_BYTES = 4096;
const LONGEST_REASON = 200;

interface Answer {
  /** Undefined if its time ran out. */
  status: ExitStatus | undefined;
  stdout: string;
  stderr: string;
}

export class Asker {
  readonly #parts: AuthHookParts;
  readonly #closing: AbortSignal;
  readonly #turns: Turns;
  readonly #runs = new Set<Promise<unknown>>();

  constructor(parts: AuthHookParts, closing: AbortSignal) {
    this.#parts = parts;
    this.#closing = closing;
    this.#turns = new Turns((limit) => parts.keyring.shareOf(limit));
    // Each running hook listens, and the turns bound their number.
    setMaxListeners(0, closing);
  }

  /** Resolves only if the hook exits with 0 in time. */
  async ask(setting: AuthHookSetting, question: Question): Promise<void> {
    const { caller, claim } = question.origin;
    checkClaim(claim);
    // By owner, so that all of a hub's keys share one key's turns.
    const endTurn = await this.#turns.take(caller.owner, setting.timeoutMs);
    if (!endTurn) throw hookBusy();
    const run = this.#run(setting, question);
    this.#runs.add(run);
    const answer = await run.finally(() => {
      this.#runs.delete(run);
      endTurn();
    });
    if (this.#closing.aborted) throw serverStopping();
    if (answer.status?.exitCode !== 0) throw this.#refusalOf(answer, setting);
  }

  settled(): Promise<unknown> {
    return Promise.allSettled(this.#runs);
  }

  async #run(setting: AuthHookSetting, question: Question): Promise<Answer> {
    if (this.#closing.aborted) throw serverStopping();
    const child = await this.#launch(setting, question.origin.claim?.token);
    const kept = { stdout: Buffer.alloc(0), stderr: Buffer.alloc(0) };
    const watch = watchChild(child, {
      killGraceMs: 0,
      onOutput(stream, chunk) {
        if (kept[stream].length < KEPT_BYTES)
          kept[stream] = Buffer.concat([kept[stream], chunk]).subarray(0, KEPT_BYTES);
      },
    });
    let wasStopped = false;
    const stop = (): void => {
      wasStopped = true;
      watch.stop('SIGKILL');
    };
    const timer = setTimeout(stop, this.#closing.aborted ? 0 : setting.timeoutMs);
    this.#closing.addEventListener('abort', stop);
    // A hook need not read its input.
    child.stdin?.on('error', () => {}).end(inputOf(question));
    const status = await watch.done;
    clearTimeout(timer);
    this.#closing.removeEventListener('abort', stop);
    child.stdin?.destroy();
    return { status: wasStopped ? undefined : status, stdout: String(kept.stdout), stderr: String(kept.stderr) };
  }

  async #launch(setting: AuthHookSetting, token: string | undefined): Promise<Child> {
    const { host, settings, keyring, launcher, exposedFolders } = this.#parts;
    try {
      const configFolder = configPathsOf(settings.current).folder;
      const spec = launchOfHook(setting, {
        host,
        configFolder,
        exposedFolders: exposedFolders(),
        holdsKey: keyring.holdsKey,
      });
      return await launcher.launch({ ...spec, secrets: [...(spec.secrets ?? []), ...spellingsOf(token)] });
    } catch (error) {
      throw hookUnavailable(messageOf(error));
    }
  }

  #refusalOf({ status, stdout, stderr }: Answer, { timeoutMs }: AuthHookSetting): HookRefusal {
    const reason = this.#plain(stdout.trimStart().split('\n', 1)[0] ?? '');
    let refusal: HookRefusal;
    if (!status) refusal = hookTimedOut(timeoutMs);
    else if (status.exitCode === null) refusal = hookFailed(`was ended by ${status.signal}`, reason);
    else refusal = refusalOfExit(status.exitCode, reason);
    // Its error output may be a trace that names the machine's files.
    refusal.note = reason || this.#plain(stderr) || undefined;
    return refusal;
  }

  #plain(output: string): string {
    const line = this.#parts.keyring.redact(stripVTControlCharacters(output)).replace(/[\s\p{Cc}]+/gu, ' ');
    return [...line.trim()].slice(0, LONGEST_REASON).join('');
  }
}

/** As it was sent, as it stands in the hook's input, and as it would in a URL. */
function spellingsOf(token: string | undefined): string[] {
  if (!token) return [];
  return [token, JSON.stringify(token).slice(1, -1), new URLSearchParams([['', token]]).toString().slice(1)];
}
