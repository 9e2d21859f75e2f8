import { messageOf, stackOf } from '../../base/errors/causes.ts';
import type { EventStream } from '../../base/events/event-stream.ts';
import type { Job, JobEvent } from '../jobs/job.ts';
import type { Ledger } from '../jobs/ledger.ts';
import { certificateFailed, hostsAway, hostsReturned, type Wording } from './alert-drafts.ts';
import type { AbsentHost, Alerts, CertificateFailure } from './alerts.ts';
import type { Message } from './channel.ts';
import { Composer, hasFailed } from './compose.ts';
import { Courier, type CourierParts } from './courier.ts';
import type { Draft } from './draft.ts';
import { Inbox } from './inbox.ts';
import type { Notice } from './notice.ts';
import { OutputWatch, type OutputWatchParts } from './output-watch.ts';
import { recipientsOf } from './routing.ts';
import { sendTest, type TestOutcome } from './sender.ts';
import type { NoticeType } from './settings.ts';

interface NotificationParts extends CourierParts, OutputWatchParts {
  events: EventStream<JobEvent>;
  ledger: Ledger;
  /** With it, a notice of a job links to the console. */
  publicUrl?: string | undefined;
}

/** Turns what happens into notices, for the inbox and the notifiers. It listens at once, and sends once it is open. */
export class Notifications implements Alerts {
  readonly inbox: Inbox;
  readonly #parts: NotificationParts;
  readonly #courier: Courier;
  readonly #output: OutputWatch;

  constructor(parts: NotificationParts) {
    this.#parts = parts;
    this.inbox = new Inbox(parts.database, (error) => parts.logger.error(`A listener failed: ${stackOf(error)}`));
    this.#courier = new Courier(parts, (notifier, error, lost) => this.#notifierFailed(notifier, error, lost));
    this.#output = new OutputWatch(parts, {
      onMatch: (notifier, job, pattern, line) =>
        this.#courier.accept(this.#composer().outputMatched(job, pattern, line), [notifier]),
      onTooSlow: (notifier, { id }) =>
        this.#notifierFailed(notifier, `its pattern is too slow: it gave up on the output of job ${id}; simplify it`),
    });
    parts.ledger.followUps.provide({
      announceRequest: (job) => this.#announceRequest(job),
      dismissRequest: (job) => this.inbox.markAnswered(job.id),
      announceEnd: (job) => this.#announceEnd(job),
    });
    parts.events.subscribe((event) => this.#hear(event));
    parts.settings.on('change', () => this.#checkSettings());
  }

  open(): void {
    this.#checkSettings();
    this.#courier.open();
  }

  close(): Promise<void> {
    this.#output.close();
    return this.#courier.close();
  }

  test(id: string): Promise<TestOutcome> {
    return sendTest(this.#parts, id, this.#courier.stopping);
  }

  hostsAway(hosts: readonly AbsentHost[]): void {
    this.#alert('host.away', (wording) => hostsAway(hosts, wording));
  }

  hostsReturned(names: readonly string[]): void {
    this.#alert('host.returned', (wording) => hostsReturned(names, wording));
  }

  /** It never throws, since a full disk may be the very cause. */
  certificateFailed(failure: CertificateFailure): void {
    try {
      this.#alert('certificate.failed', (wording) => certificateFailed(failure, wording));
    } catch (error) {
      this.#parts.logger.error(`Notifications: ${messageOf(error)}`);
    }
  }

  #alert(type: NoticeType, draft: (wording: Wording) => Draft): void {
    this.#raise(this.#composer().alert(draft), this.#recipients(type), true);
  }

  #hear(event: JobEvent): void {
    if (event.type === 'job.output') this.#output.look(event.id);
    else if (event.type === 'job.deleted') this.#output.forget(event.id);
    else if (event.type !== 'job.changed') {
      const { type, job } = event;
      const isFailure = type === 'task.failed' || type === 'task.gave_up';
      this.#raise(this.#composer().taskChanged(type, job), this.#recipients(type, job), isFailure);
    }
  }

  #announceRequest(job: Job): void {
    this.#raise(this.#composer().approvalRequested(job), this.#recipients('approval.requested', job), true);
  }

  #announceEnd(job: Job): void {
    if (job.startedAt !== undefined) this.#output.look(job.id);
    this.#output.forget(job.id);
    const recipients = this.#recipients('job.finished', job);
    // A task's failure has an event of its own, and the many jobs of an ended key would push all else out.
    const isKept = !job.task && hasFailed(job) && job.reason !== 'unauthorized';
    if (isKept || recipients.length) this.#raise(this.#composer().jobFinished(job), recipients, isKept);
  }

  /** It never throws, for it runs within whatever request first saw the change. */
  #checkSettings(): void {
    const { settings, secrets, logger } = this.#parts;
    const { fault, settings: valid } = settings.current;
    try {
      if (fault) {
        this.#raise(this.#composer().settingsInvalid(fault.message), this.#recipients('settings.invalid'), true);
        return;
      }
      for (const [id, notifier] of Object.entries(valid.notifiers)) {
        const error = secrets.faultOf(notifier);
        if (error) this.#notifierFailed(id, error);
      }
    } catch (error) {
      logger.error(`Notifications: ${messageOf(error)}`);
    }
  }

  /** The other notifiers hear of it, unless what was lost was such a report itself. */
  #notifierFailed(id: string, error: string, lost?: Message): void {
    this.#parts.logger.error(`The notifier "${id}" failed${lost ? ` to deliver ${lost.type}` : ''}: ${error}`);
    const others = lost?.type === 'notify.failed' ? [] : this.#recipients('notify.failed').filter((to) => to !== id);
    this.#raise(this.#composer().notifyFailed(id, error, lost), others, true);
  }

  #raise(notice: Notice, recipients: readonly string[], isKept: boolean): void {
    if (recipients.length || notice.type === 'task.recovered') this.#courier.accept(notice, recipients);
    if (isKept) this.inbox.add(notice);
  }

  #recipients(type: NoticeType, job?: Job): string[] {
    return recipientsOf(this.#parts.settings.current.settings, type, job);
  }

  #composer(): Composer {
    const { secrets, keyring, context, clock, publicUrl } = this.#parts;
    const hideSecrets = secrets.redactor();
    return new Composer((text) => keyring.redact(hideSecrets(text)), context.installation.cli, clock.now(), publicUrl);
  }
}
