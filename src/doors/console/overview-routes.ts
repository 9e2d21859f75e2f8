import { Router } from 'express';
import * as z from 'zod';
import type { JobFilter } from '../../features/jobs/job-table.ts';
import { parseFields } from '../../features/requests/parse-fields.ts';
import { parseQuery } from '../http/query.ts';
import type { AuditDigest } from './audit-digest.ts';
import type { HubNews } from './hub-news.ts';
import { CONSOLE_GUIDE, type ConsoleParts } from './parts.ts';
import { rowOf, shorten } from './run-rows.ts';
import type { Notification, Present, RunRow } from './shapes.ts';
import { summarise } from './summary.ts';

const ROWS = 6;

const activitySchema = z.object({ range: z.enum(['hour', 'day', 'week']).default('day') });
const readSchema = z.strictObject({ id: z.int().optional() });

export function overviewRoutes(parts: ConsoleParts, digest: AuditDigest, news: HubNews): Router {
  const { inbox } = parts.notifications;
  const rows = (states: JobFilter['states']): RunRow[] =>
    parts.jobs.ledger.page({ states, limit: ROWS }).jobs.map(rowOf);
  return Router()
    .get('/summary', (_request, response) => {
      response.json(summarise(parts, news));
    })
    .get('/present', (_request, response) => {
      response.json({
        running: rows(['running']),
        calls: digest.calls.slice(0, ROWS).map((call) => ({ ...call, args: shorten(call.args) })),
        waiting: rows(['pending', 'queued']),
        latest: rows(['exited', 'killed', 'failed', 'refused']),
      } satisfies Present);
    })
    .get('/activity', (request, response) => {
      response.json(digest.activity(parseQuery(activitySchema, request, CONSOLE_GUIDE).range));
    })
    .get('/files', (_request, response) => {
      response.json({ files: digest.files() });
    })
    .get('/inbox', (_request, response) => {
      const entries = inbox.list().map((entry): Notification => {
        const job = entry.jobId ? parts.jobs.ledger.get(entry.jobId) : undefined;
        return { ...entry, run: job && rowOf(job) };
      });
      response.json({ entries });
    })
    .post('/inbox/read', (request, response) => {
      inbox.markRead(parseFields(readSchema, request.body, CONSOLE_GUIDE).id);
      response.json({});
    });
}
