import { hostname } from 'node:os';
import { formatDuration } from '../../base/config/units.ts';
import { visible, visibleCommand } from '../../base/log/visible.ts';
import { maskArgs, maskText } from '../../core/audit/mask.ts';
import { describeResourceLimits, describeSandbox } from '../advice/describe-confinement.ts';
import type { StoredEvent } from '../events/event.ts';
import { hideIn, maskField } from '../events/hide-secrets.ts';
import { isCustomType } from '../events/type-filter.ts';
import { hasEnded, hasSucceeded, type Job, wasCalledOff } from '../jobs/job.ts';
import { draftOf } from './alert-drafts.ts';
import type { Alert } from './alerts.ts';
import { clip, jsonBytes } from './clip.ts';
import { type Draft, keyOf, type Lines } from './draft.ts';
import type { Notice } from './notice.ts';
import type { NoticeType } from './settings.ts';

// In bytes of JSON. They keep an event within the 20 KB that Standard Webhooks advises.
const MAX_FIELD = 1000;
const MAX_ARGS = 4096;
const MAX_LINE = 2000;
const MAX_EVENT_DATA = 12_288;

const JOB_VERBS = {
  'job.queued': 'was queued',
  'job.started': 'started',
  'approval.granted': 'was approved',
  'approval.refused': 'was not approved',
} as const;
type JobStep = keyof typeof JOB_VERBS;

const TASK_VERBS = {
  'task.failed': 'failed',
  'task.succeeded': 'succeeded',
  'task.gave_up': 'gave up',
  'task.recovered': 'recovered',
} as const;

/** Words the notices. Whatever came from outside is masked and redacted first, and only then cut. */
export class Composer {
  readonly #redact: (text: string) => string;
  readonly #cli: string;
  readonly #now: number;
  readonly #publicUrl: string | undefined;

  constructor(redact: (text: string) => string, cli: string, now: number, publicUrl?: string) {
    this.#redact = redact;
    this.#cli = cli;
    this.#now = now;
    this.#publicUrl = publicUrl;
  }

  approvalRequested(job: Job): Notice {
    const expiresAt = job.approval?.expiresAt ?? this.#now;
    const hasInput = job.stdin !== undefined;
    const sandbox = job.sandbox && this.clean(describeSandbox(job.sandbox));
    const env = job.env && this.#cleanArgs(Object.keys(job.env));
    const limits = describeResourceLimits(job.limits);
    const title = job.task ? `Task ${job.task.name} waits for approval` : 'A command waits for approval';
    const notice = this.#aboutJob('approval.requested', job, title, [
      `Within ${formatDuration(expiresAt - job.createdAt)}, read it whole and answer: ${this.#cli} approvals`,
      hasInput && 'It comes with input, which is not shown here.',
      env && `It sets variables, whose values are not shown here: ${env.join(', ')}`,
      `Sandbox: ${sandbox ?? 'none'}`,
      limits && `Limits: ${limits}`,
    ]);
    return {
      ...notice,
      data: { ...notice.data, hasInput, env, sandbox, limits, expiresAt: new Date(expiresAt).toISOString() },
    };
  }

  jobFinished(job: Job): Notice {
    const verb = hasSucceeded(job) ? 'succeeded' : hasFailed(job) ? 'failed' : 'was called off';
    const notice = this.#aboutJob('job.finished', job, `${subjectOf(job)} ${verb}`, []);
    const foldKey = hasFailed(job) ? keyOf(notice.type, job.owner, job.task?.name, job.args, endingOf(job)) : undefined;
    return { ...notice, foldKey };
  }

  taskChanged(type: keyof typeof TASK_VERBS, job: Job): Notice {
    const notice = this.#aboutJob(type, job, `${subjectOf(job)} ${TASK_VERBS[type]}`, []);
    const isFailure = type === 'task.failed' || type === 'task.gave_up';
    return { ...notice, foldKey: isFailure ? keyOf(type, job.task?.name, endingOf(job)) : undefined };
  }

  outputMatched(job: Job, pattern: string, matched: string): Notice {
    const line = this.clean(matched);
    const notice = this.#aboutJob('job.output.matched', job, `${subjectOf(job)} printed a match`, [`Line: ${line}`]);
    const foldKey = keyOf(notice.type, pattern, job.task?.name ?? job.id);
    return { ...notice, data: { ...notice.data, pattern, line }, foldKey };
  }

  /** A step in a job's life that needs nobody's attention. */
  jobMoved(type: JobStep, job: Job): Notice {
    return this.#aboutJob(type, job, `${subjectOf(job)} ${JOB_VERBS[type]}`, []);
  }

  alert(alert: Alert): Notice {
    const url = this.#publicUrl && `${this.#publicUrl}/console#/hosts`;
    return this.#finish(draftOf(alert, { cli: this.#cli, url }));
  }

  /** An event with no wording of its own. Its data may be an agent's, so that stays apart from our fields. */
  other({ type, id, source, subject, data }: StoredEvent): Notice {
    const hidden = hideIn(data, (text, name) => maskField(this.#redact(text), name));
    const json = JSON.stringify(hidden);
    return this.#finish({
      type,
      title: isCustomType(type) ? `An event from ${source}` : `The event ${type}`,
      data: { id, source, subject, data: Buffer.byteLength(json) > MAX_EVENT_DATA ? undefined : hidden },
      lines: [`Type: ${type}`, subject && `About: ${this.clean(subject)}`, `Data: ${json}`],
    });
  }

  /** Masks and bounds what came from outside. */
  clean(text: string): string {
    return clip(maskText(this.#redact(text)), MAX_FIELD, jsonBytes);
  }

  #aboutJob(type: NoticeType, job: Job, title: string, lead: Lines): Notice {
    const { id, state, tags, task, exitCode, signal, startedAt, finishedAt } = job;
    const args = this.#cleanArgs(job.args);
    const [cwd, memo, reason, message] = [job.cwd, job.memo, job.reason, job.message].map(
      (text) => text && this.clean(text),
    );
    const durationMs = startedAt && finishedAt ? finishedAt - startedAt : undefined;
    const { name: key, workspace } = job.origin;
    const run = { task: task?.name, trigger: task?.trigger, attempt: task?.attempt };
    const place = job.queue === undefined ? {} : { queue: job.queue, queueHost: job.host };
    const ending = { exitCode, signal, reason, message, durationMs };
    const took = durationMs === undefined ? '' : ` after ${formatDuration(durationMs)}`;
    const page = type === 'approval.requested' ? 'approvals' : `runs/${id}`;
    const url = this.#publicUrl && `${this.#publicUrl}/console#/${page}`;
    return this.#finish({
      type,
      jobId: id,
      task: task?.name,
      title,
      data: {
        id,
        state,
        args,
        cwd,
        memo,
        tags: tags.map(this.#redact),
        key,
        workspace,
        ...run,
        ...place,
        ...ending,
        url,
      },
      lines: [
        ...lead,
        hasEnded(job) && `Result: ${endingOf({ ...job, reason })}${took}`,
        message && `Note: ${message}`,
        `Job: ${[id, key && `key ${key}`, task && `${task.trigger}, attempt ${task.attempt}`].filter(Boolean).join(', ')}`,
        url && `Console: ${url}`,
        `Command: ${visibleCommand(args)}`,
        job.pipe && `Piped to: ${this.#cleanArgs(job.pipe.map(([program = '']) => program)).join(', ')}`,
        job.host && `Host: ${job.host}`,
        `Folder: ${cwd}`,
        memo && `Caller's memo: ${memo}`,
      ],
    });
  }

  /** No line can hold a line break, so an agent cannot write one that looks like ours. */
  #finish({ lines, title, data, ...rest }: Draft): Notice {
    const host = hostname();
    const text = lines.flatMap((line) => (line ? clip(visible(line), MAX_LINE, jsonBytes) : [])).join('\n');
    const timestamp = new Date(this.#now).toISOString();
    return { ...rest, timestamp, title: visible(`${title} on ${host}`), text, data: { ...data, host } };
  }

  #cleanArgs(args: readonly string[]): string[] {
    const kept: string[] = [];
    let room = MAX_ARGS;
    for (const word of maskArgs(args.map(this.#redact))) {
      if (jsonBytes(word) > room) return [...kept, clip(word, room, jsonBytes)];
      kept.push(word);
      room -= jsonBytes(word) + '"",'.length;
    }
    return kept;
  }
}

/** Ended badly, and not because someone stopped or refused it. */
export function hasFailed(job: Job): boolean {
  return !hasSucceeded(job) && !wasCalledOff(job);
}

function subjectOf({ task }: Job): string {
  return task ? `Task ${task.name}` : 'A job';
}

function endingOf({ state, exitCode, signal, reason }: Job): string {
  if (state === 'exited') return `exit code ${exitCode}`;
  return `${state} (${(reason === 'signal' && signal) || reason})`;
}
