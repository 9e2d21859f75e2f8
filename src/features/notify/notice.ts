import type { NoticeType } from './settings.ts';

/** Repeats of one failure fold for this long. */
export const FOLD_MS = 60 * 60_000;

/** Something to tell the operator. It is stored as JSON, and is masked, redacted and bounded before that. */
export interface Notice {
  type: NoticeType | 'notify.test';
  timestamp: string;
  /** For programs. */
  data: Record<string, unknown>;
  /** For people: one line, in the server's and the operator's words only. */
  title: string;
  /** For people. It may quote an agent. */
  text: string;
  /** Notices with the same key are repeats of each other. One without a key never folds. */
  foldKey?: string | undefined;
  jobId?: string | undefined;
  task?: string | undefined;
}
