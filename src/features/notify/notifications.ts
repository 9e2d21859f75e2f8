import { messageOf, stackOf } from '../../base/errors/causes.ts';
import type { StoredEvent } from '../events/event.ts';
import { accountOf } from '../events/event-table.ts';
import type { Events } from '../events/events.ts';
import { isCustomType } from '../events/type-filter.ts';
import type { Job, JobEvent } from '../jobs/job.ts';
import type { Ledger } from '../jobs/ledger.ts';
import { type Alert, AlertEvents, isAlert } from './alerts.ts';
import { Allowance } from './allowance.ts';
import { Composer, hasFailed } from './compose.ts';
import { Courier, type CourierParts } from './courier.ts';
import { keyOf } from './draft.ts';
import { Inbox } from './inbox.ts';
import type { Notice } from './notice.ts';
import { OutputWatch, type OutputWatchParts } from './output-watch.ts';
import { recipientsOf } from './routing.ts';
import { sendTest, type TestOutcome } from './sender.ts';
import type { NoticeType } from './settings.ts';

interface NotificationParts extends CourierParts, OutputWatchParts {
  events: Events<JobEvent>;
  ledger: Ledger;
  /** With it, a notice of a job links to the console. */
  publicUrl?: string | undefined;
}

/**
 * Turns events into notices, for the inbox and the notifiers. A notice is stored in its event's transaction, so no
 * crash loses one. It listens at once, and sends once it is open.
 */
export class Notifications {
  readonly inbox: Inbox;
  readonly alerts: AlertEvents;
  readonly #parts: NotificationParts;
  readonly #courier: Courier;
  readonly #output: OutputWatch;
  readonly #allowance = new Allowance();

  constructor(parts: NotificationParts) {
    this.#parts = parts;
    this.inbox = new Inbox(parts.database, (error) => parts.logger.error(`A listener failed: ${stackOf(error)}`));
    this.alerts = new AlertEvents(parts.events, (text) => this.#composer().clean(text), parts.logger);
    this.#courier = new Courier(parts, (notifier, error, lost) => this.alerts.notifierFailed(notifier, error, lost));
    this.#output = new OutputWatch(parts, {
      onMatch: (notifier, job, pattern, line) =>
        this.#courier.accept(this.#composer().outputMatched(job, pattern, line), [notifier]),
      onTooSlow: (notifier, { id }) =>
        this.alerts.notifierFailed(
          notifier,
          `its pattern is too slow: it gave up on the output of job ${id}; simplify it`,
        ),
    });
    parts.events.alongside((event) => this.#hear(event));
    parts.events.subscribe((signal) => {
      if (signal.type === 'job.output') this.#output.look(signal.id);
      else if (signal.type === 'job.deleted') this.#output.forget(signal.id);
    });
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

  #hear(event: StoredEvent): void {
    const { type, raisedBy } = event;
    // A host tells its own notifiers of its jobs and its troubles.
    if (raisedBy.kind === 'host' && !isCustomType(type)) return;
    if (/^(job|approval|task)\./.test(type)) this.#hearOfJob(event);
    else if (isAlert(event)) this.#hearAlert(event);
    else if (type === 'trigger.refused') this.#hearOfRefusal(event);
    else this.#tellSparingly(event, undefined, () => this.#composer().other(event));
  }

  #hearOfJob(event: StoredEvent): void {
    const { type, data } = event;
    const { ledger, settings } = this.#parts;
    if (type === 'approval.granted' || type === 'approval.refused') this.inbox.markAnswered(String(data.job));
    const isRoutine =
      type === 'job.queued' ||
      type === 'job.started' ||
      (type === 'job.finished' && data.exitCode === 0 && data.state === 'exited');
    if (isRoutine && Object.keys(settings.current.settings.notifiers).length === 0) return;
    const job = ledger.table.get(String(data.job));
    if (!job) return;
    switch (type) {
      case 'job.finished':
        this.#hearOfEnd(job);
        break;
      case 'approval.requested':
        this.#tell(this.#composer().approvalRequested(job), this.#recipients(type, job), true);
        break;
      case 'task.failed':
      case 'task.gave_up':
        this.#tell(this.#composer().taskChanged(type, job), this.#recipients(type, job), true);
        break;
      case 'task.succeeded':
      case 'task.recovered':
        this.#tell(this.#composer().taskChanged(type, job), this.#recipients(type, job), false);
        break;
      case 'job.queued':
      case 'job.started':
      case 'approval.granted':
      case 'approval.refused':
        this.#tellSparingly(event, job, () => this.#composer().jobMoved(type, job));
    }
  }

  #hearOfEnd(job: Job): void {
    if (job.startedAt !== undefined) this.#output.look(job.id);
    this.#output.forget(job.id);
    const recipients = this.#recipients('job.finished', job);
    // A task's failure has an event of its own, and the many jobs of an ended key would push all else out.
    const isKept = !job.task && hasFailed(job) && job.reason !== 'unauthorized';
    if (isKept || recipients.length) this.#tell(this.#composer().jobFinished(job), recipients, isKept);
  }

  /** The other notifiers hear of one that failed, unless what was lost was such a report itself. */
  #hearAlert(alert: Alert): void {
    const failure = alert.type === 'notify.failed' ? alert.data : undefined;
    const recipients = failure?.event === 'notify.failed' ? [] : this.#recipients(alert.type);
    const others = recipients.filter((id) => id !== failure?.notifier);
    this.#tell(this.#composer().alert(alert), others, true);
  }

  /** Whoever sends the events chooses how often this happens, so one task's refusals for one reason are repeats. */
  #hearOfRefusal(event: StoredEvent): void {
    const notice = { ...this.#composer().other(event), foldKey: keyOf(event.type, event.subject, event.data.reason) };
    const { notifiers } = this.#parts.settings.current.settings;
    // A key that may not start the task must not reach a notifier that has not asked for this.
    const isForAll = event.data.reason !== 'task_not_allowed';
    const recipients = this.#recipients(event.type).filter((id) => isForAll || notifiers[id]?.events);
    this.#tell(notice, recipients, true);
  }

  /** For what a key can bring about at will. Past its allowance, all of that folds into one message an hour. */
  #tellSparingly(event: StoredEvent, job: Job | undefined, compose: () => Notice): void {
    for (const notifier of this.#recipients(event.type, job)) {
      const key = keyOf('flood', notifier, accountOf(event));
      const foldKey = this.#allowance.take(key, this.#parts.clock.now()) ? undefined : key;
      this.#courier.accept({ ...compose(), foldKey }, [notifier]);
    }
  }

  /** It never throws, for it runs within whatever request first saw the change. */
  #checkSettings(): void {
    const { settings, secrets, logger } = this.#parts;
    const { fault, settings: valid } = settings.current;
    try {
      if (fault) {
        this.alerts.settingsInvalid(fault.message);
        return;
      }
      for (const [id, notifier] of Object.entries(valid.notifiers)) {
        const error = secrets.faultOf(notifier);
        if (error) this.alerts.notifierFailed(id, error);
      }
    } catch (error) {
      logger.error(`Notifications: ${messageOf(error)}`);
    }
  }

  #tell(notice: Notice, recipients: readonly string[], isKept: boolean): void {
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
