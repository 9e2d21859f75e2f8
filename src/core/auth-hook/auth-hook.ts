// The operator's own program, which can refuse what the rules allow. What runs it is loaded at the first question.
//
// Invariant: it takes time, so no verdict outlives it. Whatever it says yes to is judged anew afterwards.

import type { LiveSettings } from '../../base/config/live-settings.ts';
import type { Host } from '../gate/host.ts';
import type { Consent, Origin } from '../gate/request.ts';
import type { Caller } from '../keys/caller.ts';
import type { Keyring } from '../keys/keyring.ts';
import type { Launcher } from '../process/launcher.ts';
import type { Snapshot } from '../snapshot.ts';
import type { Asker } from './asker.ts';
import type { Subject } from './question.ts';
import { HookRefusal, keptChanging } from './refusals.ts';
import type { AuthHookSetting } from './settings.ts';

/** What is held up for longer, such as by a slow upload, is asked about again. */
const CONSENT_LASTS_MS = 10_000;
const MOST_QUESTIONS = 3;

export interface AuthHookParts {
  host: Host;
  settings: LiveSettings<Snapshot>;
  keyring: Pick<Keyring, 'holdsKey' | 'redact' | 'shareOf'>;
  launcher: Launcher;
  /** The real paths of the folders that callers can write. */
  exposedFolders(): string[];
}

/** One request on its way past the hook. */
interface Petition<Verdict> {
  origin: Origin;
  waited?: boolean;
  /** Applies the rules as they are now, and throws their refusal. */
  judge(): Verdict | Promise<Verdict>;
  subjectOf(verdict: Verdict): Subject;
  onRefusal?(refusal: HookRefusal): void;
}

/** Thrown in place of a launch that the hook has yet to be asked about. It is no refusal. */
export class ConsentNeeded extends Error {}

export class AuthHook {
  readonly #parts: AuthHookParts;
  readonly #closing = new AbortController();
  #asker: Promise<Asker> | undefined;

  constructor(parts: AuthHookParts) {
    this.#parts = parts;
  }

  isAskedOf(caller: Caller): boolean {
    return this.#settingFor(caller) !== undefined;
  }

  /** Resolves to a verdict that was reached after the hook's yes, if there is a hook. */
  async pass<Verdict>(petition: Petition<Verdict>): Promise<{ verdict: Verdict; consent: Consent | undefined }> {
    const { origin, waited = false } = petition;
    let { consent } = origin;
    for (let asked = 0; ; asked++) {
      const verdict = await petition.judge();
      const setting = this.#settingFor(origin.caller);
      if (!setting) return { verdict, consent: undefined };
      const subject = petition.subjectOf(verdict);
      if (covers(consent, setting, subject)) return { verdict, consent };
      try {
        if (asked === MOST_QUESTIONS) throw keptChanging();
        await (await this.#load()).ask(setting, { origin, subject, waited });
      } catch (error) {
        if (error instanceof HookRefusal) petition.onRefusal?.(error);
        throw error;
      }
      consent = { to: termsOf(setting, subject), at: performance.now() };
    }
  }

  /** For whoever cannot wait. */
  requireConsent({ caller, consent }: Origin, subject: Subject): void {
    const setting = this.#settingFor(caller);
    if (setting && !covers(consent, setting, subject)) throw new ConsentNeeded();
  }

  /** Resolves once no hook runs any more. */
  async close(): Promise<void> {
    this.#closing.abort();
    await (await this.#asker)?.settled();
  }

  /** The operator could take the hook out of the settings, and must be able to act while it is broken. */
  #settingFor({ isOperator }: Caller): AuthHookSetting | undefined {
    return isOperator ? undefined : this.#parts.settings.current.settings.authHook;
  }

  #load(): Promise<Asker> {
    this.#asker ??= import('./asker.ts').then(({ Asker }) => new Asker(this.#parts, this.#closing.signal));
    return this.#asker;
  }
}

function covers(consent: Consent | undefined, setting: AuthHookSetting, subject: Subject): boolean {
  if (!consent || performance.now() - consent.at > CONSENT_LASTS_MS) return false;
  return consent.to === termsOf(setting, subject);
}

function termsOf(setting: AuthHookSetting, subject: Subject): string {
  return JSON.stringify([setting, subject]);
}
