// A job's whole life: every way in which its state can change, and what follows each. The ledger makes no other change.
import { ENDED_STATES, type Job, type JobState } from './job.ts';

/** One thing that follows a transition. */
type Step = (job: Job) => void;
/** What it returns is added to the job. */
type AddingStep = (job: Job) => Partial<Job> | undefined;

/** Each is provided by the part that knows how: `Jobs`, `Tasks` or announcements.ts. */
export interface Steps {
  /** Copies a successful run's stdout to its task's `outputFile`. */
  saveOutputFile: AddingStep;
  /** Raises `job.queued`. */
  announceQueued: Step;
  /** Raises `job.started`. */
  announceStart: Step;
  /** Raises `approval.requested`. */
  announceRequest: Step;
  /** Raises `approval.granted` or `approval.refused`, if the job waited for an answer. */
  announceAnswer: Step;
  /** Raises `job.finished`. */
  announceEnd: Step;
  /** Queues the retry of a task's run, and raises the task's events. */
  settleRun: AddingStep;
  /** Writes `approval_requested` to the audit log. */
  auditRequest: Step;
  /** Sets the timer for the moment at which the job has waited too long. */
  watchDeadline: Step;
  /** Ends the queued runs of its task that can never start, so that they hold no place against it. */
  endOutdatedRuns: Step;
  /** Skips a task's new run, or ends older ones, as `onOverlap` says. */
  applyOverlap: Step;
  /** Starts whatever may start now. */
  advanceQueue: Step;
  /** Starts a service again. */
  keepServiceUp: Step;
  /** Deletes old jobs, if there is need. */
  sweepSoon: Step;
}

/** When steps run. Within a phase they run in the order in which they are listed. */
export interface Phases {
  /** Once, before anything is stored. After a crash they run again, so they must bear that. */
  before?: readonly (keyof Steps)[];
  /** In the transaction that stores the change, so that no crash keeps the one without the other. */
  alongside?: readonly (keyof Steps)[];
  /** Once the change is stored and published. */
  after?: readonly (keyof Steps)[];
}

/** `new` is a job that is not on record yet. */
export type Source = JobState | 'new';

interface Transition extends Phases {
  from: readonly Source[];
  to: readonly [JobState, ...JobState[]];
}

const AT_THE_END = {
  alongside: ['announceEnd', 'settleRun'],
  after: ['advanceQueue', 'keepServiceUp', 'sweepSoon'],
} as const;

const AT_THE_END_OF_A_REQUEST = { ...AT_THE_END, alongside: ['announceAnswer', ...AT_THE_END.alongside] } as const;

export const TRANSITIONS = {
  /** It was sent with `start: false`. */
  define: { from: ['new'], to: ['created'], after: ['watchDeadline'] },
  /** A rule asks for approval. One that was added while the job waited asks too. */
  ask: {
    from: ['new', 'created', 'queued'],
    to: ['pending'],
    alongside: ['announceRequest'],
    after: ['auditRequest', 'watchDeadline', 'advanceQueue'],
  },
  approve: {
    from: ['pending'],
    to: ['queued'],
    alongside: ['announceAnswer', 'announceQueued'],
    after: ['watchDeadline', 'endOutdatedRuns', 'applyOverlap', 'advanceQueue'],
  },
  enqueue: {
    from: ['new', 'created'],
    to: ['queued'],
    alongside: ['announceQueued'],
    after: ['watchDeadline', 'endOutdatedRuns', 'applyOverlap', 'advanceQueue'],
  },
  /** A task's next attempt takes over the place of the one that failed, so it overlaps with nothing. */
  retry: {
    from: ['new'],
    to: ['queued'],
    alongside: ['announceQueued'],
    after: ['watchDeadline', 'endOutdatedRuns', 'advanceQueue'],
  },
  launch: { from: ['queued'], to: ['running'], alongside: ['announceStart'] },
  /** A host of its queue has taken it. */
  claim: { from: ['queued'], to: ['running'], alongside: ['announceStart'] },
  /** There is proof that its process never started. */
  requeue: {
    from: ['running'],
    to: ['queued'],
    alongside: ['announceQueued'],
    after: ['watchDeadline', 'endOutdatedRuns', 'advanceQueue'],
  },
  /** Its process ended, could not start, or is lost. Or the operator of the host that claimed it said no. */
  finish: {
    from: ['running'],
    to: ['exited', 'killed', 'failed', 'refused'],
    before: ['saveOutputFile'],
    ...AT_THE_END,
  },
  /** It was lost with its host, which has brought the true result. Its task has moved on, so nothing follows there. */
  correct: {
    from: ['failed'],
    to: ['exited', 'killed', 'failed', 'refused'],
    alongside: ['announceEnd'],
    after: ['sweepSoon'],
  },
  /** Someone killed or deleted it while it waited. */
  callOff: { from: ['created', 'pending', 'queued'], to: ['killed'], ...AT_THE_END_OF_A_REQUEST },
  /** It needed approval, and got none that still holds. */
  refuse: { from: ['pending', 'queued'], to: ['refused'], ...AT_THE_END_OF_A_REQUEST },
  /** The gate did not let it start, its key ended, its task changed, or nobody started it in time. */
  fail: { from: ['new', 'created', 'queued'], to: ['failed'], ...AT_THE_END },
  /** An earlier run of its task was not over. */
  skip: { from: ['queued'], to: ['skipped'], ...AT_THE_END },
  /** A synchronous run has ended, and goes into the history. */
  record: { from: ['new'], to: ['exited', 'killed', 'failed'] },
} as const satisfies Record<string, Transition>;

export type TransitionName = keyof typeof TRANSITIONS;

/** A job before its first transition. */
export type NewJob = Omit<Job, 'state'>;

/** The job after the transition. `changes.state` chooses where it has several ends. What the table lacks throws. */
export function transit(name: TransitionName, source: Source, job: NewJob, changes: Partial<Job> = {}): Job {
  const { from, to }: Transition = TRANSITIONS[name];
  const state = changes.state ?? to[0];
  if (!from.includes(source) || !to.includes(state)) {
    throw new Error(`"${name}" cannot take job ${job.id} from ${source} to ${state}`);
  }
  const next: Job = { ...job, ...changes, state };
  if (ENDED_STATES.some((ended) => ended === state)) next.finishedAt ??= Date.now();
  return next;
}

/** How a waiting job ends when it may not run. */
export function turningAway({ approval }: Job): 'refuse' | 'fail' {
  return approval ? 'refuse' : 'fail';
}
