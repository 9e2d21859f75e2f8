import { isDeepStrictEqual } from 'node:util';
import { isObject } from '../../../base/config/json-object.ts';
import { isMailbox, MAX_RECIPIENTS } from '../../../features/notify/email-settings.ts';
import { freeName } from './names.ts';
import type { Entry } from './parse.ts';

interface EmailNotifier {
  type: 'email';
  to: string[];
  from: string | undefined;
  output: true;
  /** With none, it hears only of the tasks that name it. */
  events: [];
}

/** The notifiers that stand for a crontab's MAILTO lines. */
export class Mail {
  readonly added: Record<string, EmailNotifier> = {};
  /** The lines whose MAILTO or MAILFROM is no address. */
  readonly unaddressed: number[] = [];
  readonly #present: Readonly<Record<string, unknown>>;
  readonly #user: string;

  constructor(present: Readonly<Record<string, unknown>>, user: string) {
    this.#present = present;
    this.#user = user;
  }

  /** The entry's `notifyOnFailure`. */
  notifiersFor({ variables, line }: Entry): string[] | undefined {
    const written = variables.get('MAILTO')?.trim();
    if (written === undefined) return undefined;
    if (written === '') return [];
    const to = this.#addressesIn(written);
    const senders = this.#addressesIn(variables.get('MAILFROM') ?? '');
    if (to.length > 0 && to.length <= MAX_RECIPIENTS && [...to, ...senders].every(isMailbox))
      return [this.#idOf(to, senders[0])];
    this.unaddressed.push(line);
    return undefined;
  }

  /** cronie expands $USER here, and a bare name is a user of this machine. */
  #addressesIn(list: string): string[] {
    const expanded = list.replace(/\$(?:\{(?:USER|LOGNAME)\}|(?:USER|LOGNAME)\b)/g, () => this.#user);
    const names = expanded.split(',').flatMap((name) => name.trim() || []);
    return names.map((name) => (name.includes('@') ? name : `${name}@localhost`));
  }

  #idOf(to: string[], from: string | undefined): string {
    const known = { ...this.#present, ...this.added };
    const isSame = (other: unknown): boolean =>
      isObject(other) &&
      other.type === 'email' &&
      other.output === true &&
      isDeepStrictEqual(other.to, to) &&
      (from === undefined || other.from === from);
    const present = Object.entries(known).find(([, notifier]) => isSame(notifier))?.[0];
    if (present) return present;
    const id = freeName('mail', new Set(Object.keys(known)));
    this.added[id] = { type: 'email', to, from, output: true, events: [] };
    return id;
  }
}
