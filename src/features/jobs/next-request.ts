// What a job's view proposes next. It keeps whatever the caller asked for about the output.

import { hasEnded, type Job } from './job.ts';
import type { Offsets } from './output/live-output.ts';
import type { Gap } from './output/preview.ts';
import type { LogName } from './output/segments.ts';
import { DEFAULT_PREVIEW_BYTES } from './schemas.ts';

const NEXT_WAIT_MS = 30_000;

/** What a caller asked to be shown. */
export interface Showing {
  maxBytes?: number | undefined;
  since?: string | undefined;
  /** A text that the caller waits for, and that has not appeared. */
  until?: string | undefined;
}

/** One request, whichever door words it. */
export interface NextStep {
  kind: 'start' | 'status' | 'log';
  id: string;
  fields: Record<string, string | number | undefined>;
}

/** What a view has shown of the output. */
export interface Shown {
  from: Offsets;
  to: Offsets;
  /** The first stream of which something was left out. */
  cut: LogName | undefined;
  /** What that was, counted from `from`. */
  gap: Gap | undefined;
}

export function offsetsIn(since = '0'): Offsets {
  const [stdout = 0, stderr = 0] = since.split('-').map(Number);
  return { stdout, stderr };
}

/** `next` asks for the unseen output alone only if the caller did, since a client may take the last preview for the whole. */
export function nextSteps(job: Job, asked: Showing, shown: Shown): { next?: NextStep; nextUnseen?: NextStep } {
  const { id, retriedAs } = job;
  const { maxBytes, since } = asked;
  const status = (of: string, point: string | undefined): NextStep => statusStep(of, { ...asked, since: point });
  if (job.state === 'created') return { next: { kind: 'start', id, fields: { maxBytes, since } } };
  if (retriedAs) return { next: status(retriedAs, since && '0') };
  if (hasEnded(job)) return { next: job.mode === 'job' ? restOfOutput(id, asked, shown) : undefined };

  const { stdout, stderr } = shown.to;
  const unseen = status(id, `${stdout}-${stderr}`);
  if (since !== undefined) return { next: unseen };
  return { next: status(id, undefined), nextUnseen: stdout + stderr > 0 ? unseen : undefined };
}

export function statusStep(id: string, { until, maxBytes, since }: Showing): NextStep {
  return { kind: 'status', id, fields: { wait: NEXT_WAIT_MS, until, maxBytes, since } };
}

function restOfOutput(id: string, { maxBytes, since }: Showing, { from, cut, gap }: Shown): NextStep | undefined {
  if (!cut) return undefined;
  if (maxBytes === 0) return { kind: 'status', id, fields: { since } };
  const most = maxBytes ?? DEFAULT_PREVIEW_BYTES;
  // Whoever sends `since` wants to read nothing twice.
  const { offset, bytes } = since !== undefined && gap?.bytes ? gap : { offset: 0, bytes: most };
  return { kind: 'log', id, fields: { stream: cut, offset: from[cut] + offset, limit: Math.min(bytes, most) } };
}

export function asHttpRequest({ kind, id, fields }: NextStep): string {
  const query = Object.entries(fields)
    .flatMap(([name, value]) =>
      value === undefined ? [] : `${name}=${encodeURIComponent(String(value).toWellFormed())}`,
    )
    .join('&');
  const path = `/api/jobs/${id}${kind === 'status' ? '' : `/${kind}`}`;
  return `${kind === 'start' ? 'POST' : 'GET'} ${path}${query && `?${query}`}`;
}
