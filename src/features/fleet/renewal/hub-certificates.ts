import { ApiError } from '../../../base/errors/api-error.ts';
import { messageOf } from '../../../base/errors/causes.ts';
import type { Authority } from '../authority/authority.ts';
import type { HubParts } from '../hub/hub.ts';
import { type Actor, recordChange, THE_HUB_ITSELF } from '../hub/record-change.ts';
import type { Joining } from '../joining/joining.ts';
import { roundMsFor } from './failure.ts';
import { HubRenewal } from './hub-renewal.ts';
import { CHECK_STANDING } from './topics.ts';

/** The rotation is looked at this often while it lasts. */
const ROTATION_ROUND_MS = 500;

export interface RotationState {
  fingerprint: string;
  /** Set during a rotation. */
  overlapEndsAt: number | undefined;
  /** The hosts that hold no certificate of the current authority. After the overlap, they cannot connect. */
  lagging: string[];
}

/** Keeps the hub's own certificates fresh, and leads a rotation of the authority. One step runs at a time. */
export class HubCertificates {
  readonly authority: Authority;
  readonly renewal: HubRenewal;
  readonly #parts: HubParts;
  readonly #joining: Joining;
  #steps: Promise<unknown> = Promise.resolve();
  #timer: NodeJS.Timeout | undefined;
  #isOpen = false;
  /** What the broker must still do to catch up with the files. */
  #due: 'reload' | 'restart' | undefined;

  constructor(parts: HubParts, authority: Authority, joining: Joining) {
    this.#parts = parts;
    this.authority = authority;
    this.#joining = joining;
    this.renewal = new HubRenewal(parts, this.authority);
  }

  get rotation(): RotationState {
    const { fingerprint, overlapEndsAt } = this.authority;
    const lagging = this.#parts.roster.all().filter((host) => host.authority !== fingerprint);
    return { fingerprint, overlapEndsAt, lagging: lagging.map(({ name }) => name) };
  }

  /** Before the link opens, since the hub may have been off for longer than its certificates last. */
  async open(): Promise<void> {
    this.#isOpen = true;
    try {
      this.#endRotationIfOver();
      await this.authority.writeOwnFiles();
    } catch (error) {
      this.renewal.tellOfOwnFailure(error);
    }
    this.#planRound();
  }

  async close(): Promise<void> {
    this.#isOpen = false;
    clearTimeout(this.#timer);
    await this.#steps;
  }

  /** Open invitations name the old authority, so they are withdrawn. Resolves to their number. */
  rotate(overlapMs: number, actor: Actor): Promise<number> {
    return this.#inTurn(async () => {
      if (this.authority.overlapEndsAt !== undefined) throw this.#conflict('a rotation is under way');
      await this.authority.beginRotation(Date.now() + overlapMs);
      const withdrawn = this.#joining.withdrawAll();
      recordChange(this.#parts, actor, `rotate to authority ${this.authority.fingerprint}`);
      await this.#bringIntoLineNow();
      return withdrawn;
    });
  }

  /** Drops the old authority now, whoever lags. */
  finishRotation(actor: Actor): Promise<void> {
    return this.#inTurn(async () => {
      if (this.authority.overlapEndsAt === undefined) throw this.#conflict('no rotation is under way');
      this.#endRotation(actor);
      await this.#bringIntoLineNow();
    });
  }

  #planRound(): void {
    clearTimeout(this.#timer);
    if (!this.#isOpen) return;
    const usualMs = roundMsFor(this.#parts.setup.certificateLifeMs);
    const isRotating = this.authority.overlapEndsAt !== undefined && !this.#due;
    const round = async (): Promise<void> => {
      this.renewal.tellOfOverdueHosts();
      this.renewal.cutOffExpiredHosts();
      this.#endRotationIfOver();
      await this.#bringIntoLine();
    };
    this.#timer = setTimeout(
      () => this.#inTurn(round).catch((error) => this.renewal.tellOfOwnFailure(error)),
      isRotating ? Math.min(usualMs, ROTATION_ROUND_MS) : usualMs,
    ).unref();
  }

  #endRotationIfOver(): void {
    const { overlapEndsAt, lagging } = this.rotation;
    if (overlapEndsAt === undefined) return;
    if (lagging.length === 0 || overlapEndsAt <= Date.now()) this.#endRotation(THE_HUB_ITSELF);
  }

  #endRotation(actor: Actor): void {
    this.authority.endRotation();
    // A reload would leave open the connections that the old authority vouched for.
    this.#due = 'restart';
    const { length } = this.rotation.lagging;
    recordChange(this.#parts, actor, `drop the old authority, with ${length} left behind`);
  }

  async #bringIntoLine(): Promise<void> {
    const { link, roster } = this.#parts;
    if (await this.authority.writeOwnFiles()) this.#due ??= 'reload';
    if (!this.#due) return;
    await (this.#due === 'restart' ? link.restart() : link.reload());
    this.#due = undefined;
    // A host that misses this asks by itself, when it connects and each hour.
    for (const { name } of roster.all()) link.ask(name, CHECK_STANDING, {}).catch(() => {});
  }

  /** For an operator who waits. The authority has changed by now, and a later round does the rest. */
  async #bringIntoLineNow(): Promise<void> {
    try {
      await this.#bringIntoLine();
    } catch (error) {
      const hint = `The hub goes on trying. ${messageOf(error)}`;
      throw new ApiError(503, 'fleet_unavailable', 'the authority has changed, but NATS does not know yet', { hint });
    }
  }

  #inTurn<Result>(step: () => Promise<Result>): Promise<Result> {
    const done = this.#steps.then(step).finally(() => this.#planRound());
    this.#steps = done.catch(() => {});
    return done;
  }

  #conflict(reason: string): ApiError {
    const hint = `See: ${this.#parts.context.installation.cli} fleet rotate --status`;
    return new ApiError(409, 'rotation_conflict', reason, { hint });
  }
}
