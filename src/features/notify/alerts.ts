import { messageOf } from '../../base/errors/causes.ts';
import type { Logger } from '../../base/log/logger.ts';
import type { StoredEvent } from '../events/event.ts';
import type { EventLog } from '../events/events.ts';
import type { Message } from './channel.ts';

/** A host of this hub. `cause` may quote the host. */
export interface AbsentHost {
  name: string;
  cause?: string | undefined;
}

export interface CertificateFailure {
  /** `hosts` at their hub, `host` on a host itself, `hub` for the hub's own, and `server` for the one of HTTPS. */
  holder: 'hosts' | 'host' | 'hub' | 'server';
  hosts?: readonly string[];
  /** The earliest, if there are several. */
  expiresAt: number;
  /** The cause and the next step. */
  message: string;
}

/** What the fleet and the listener can tell the operator. Each call is one message, so the caller gathers. */
export interface Alerts {
  /** These two throw if the message cannot be stored. */
  hostsAway(hosts: readonly AbsentHost[]): void;
  hostsReturned(names: readonly string[]): void;
  certificateFailed(failure: CertificateFailure): void;
}

/** The data of each event that is for the operator alone. What came from outside is masked and bounded. */
type AlertData = {
  'host.away': { hosts: readonly string[]; causes: readonly string[] };
  'host.returned': { hosts: readonly string[] };
  'certificate.failed': Pick<CertificateFailure, 'holder' | 'hosts'> & { expiresAt: string; error: string };
  'settings.invalid': { error: string };
  /** `event` and `title` are those of a message that was not delivered. */
  'notify.failed': { notifier: string; error: string; event?: string | undefined; title?: string | undefined };
};

export type Alert = { [Type in keyof AlertData]: { type: Type; data: AlertData[Type] } }[keyof AlertData];

const MAX_CAUSES = 3;
const ALERT_TYPES = ['host.away', 'host.returned', 'certificate.failed', 'settings.invalid', 'notify.failed'];

/** Only `AlertEvents` raises these types, so their data is known. */
export function isAlert(event: StoredEvent): event is StoredEvent & Alert {
  return event.raisedBy.kind === 'server' && ALERT_TYPES.includes(event.type);
}

/** Raises the events that are for the operator alone. */
export class AlertEvents implements Alerts {
  readonly #events: EventLog;
  readonly #clean: (text: string) => string;
  readonly #logger: Logger;

  constructor(events: EventLog, clean: (text: string) => string, logger: Logger) {
    this.#events = events;
    this.#clean = clean;
    this.#logger = logger;
  }

  hostsAway(hosts: readonly AbsentHost[]): void {
    const causes = [...new Set(hosts.flatMap(({ cause }) => cause ?? []))].slice(0, MAX_CAUSES).map(this.#clean);
    this.#raise({ type: 'host.away', data: { hosts: hosts.map(({ name }) => name), causes } });
  }

  hostsReturned(hosts: readonly string[]): void {
    this.#raise({ type: 'host.returned', data: { hosts } });
  }

  /** It never throws, since a full disk may be the very cause. */
  certificateFailed({ holder, hosts, expiresAt, message }: CertificateFailure): void {
    try {
      const data = { holder, hosts, expiresAt: new Date(expiresAt).toISOString(), error: this.#clean(message) };
      this.#raise({ type: 'certificate.failed', data });
    } catch (error) {
      this.#logger.error(`Notifications: ${messageOf(error)}`);
    }
  }

  settingsInvalid(fault: string): void {
    this.#raise({ type: 'settings.invalid', data: { error: this.#clean(fault) } });
  }

  notifierFailed(notifier: string, error: string, lost?: Message): void {
    this.#logger.error(`The notifier "${notifier}" failed${lost ? ` to deliver ${lost.type}` : ''}: ${error}`);
    this.#raise({ type: 'notify.failed', data: { notifier, error, event: lost?.type, title: lost?.title } });
  }

  #raise(alert: Alert): void {
    this.#events.raise({ ...alert, audience: undefined });
  }
}
