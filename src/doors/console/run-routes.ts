import { Router } from 'express';
import * as z from 'zod';
import { wholeNumber } from '../../base/config/value-schemas.ts';
import { listKeys } from '../../core/keys/key-use.ts';
import { hasEnded, type Job } from '../../features/jobs/job.ts';
import { LogFile } from '../../features/jobs/output/log-file.ts';
import { listQuerySchema } from '../../features/jobs/schemas.ts';
import { parseQuery } from '../http/query.ts';
import { jobLogRoute } from '../http/routes/job-output.ts';
import { jobIn } from '../http/routes/job-reply.ts';
import { findRuns } from './find-runs.ts';
import { pageAfter, pageBefore } from './log-page.ts';
import { CONSOLE_GUIDE, type ConsoleParts } from './parts.ts';
import { MAIN_KEY_NAME, rowOf, senderOf } from './run-rows.ts';
import type { RunDetail, RunFilters, RunPage } from './shapes.ts';

const PAGE_ROWS = 50;

const words = z.string().regex(/^[^\0]*$/, 'it cannot hold a NUL character');
const offset = wholeNumber(0, Number.MAX_SAFE_INTEGER).optional();
const runsQuerySchema = listQuerySchema
  .pick({ state: true, tag: true, task: true, cursor: true })
  .extend({ key: words.optional(), text: words.optional() });
const pageQuerySchema = z.object({
  stream: z.enum(['stdout', 'stderr']).default('stdout'),
  after: offset,
  before: offset,
});

export function runRoutes({ jobs, keyring, settings, context }: ConsoleParts): Router {
  const detailOf = (job: Job): RunDetail => {
    const { rule, origin, message, sandbox, limits } = job;
    // Of a queue's job, the hub knows only the folder that was asked for.
    const cwd = job.queue ? (job.askedCwd ?? '') : job.cwd;
    const facts = { cwd, rule, message, sourceIp: origin.sourceIp, sender: senderOf(job), hasEnded: hasEnded(job) };
    const sandboxed = sandbox ? true : (job.isSandboxed ?? job.approval?.isSandboxed);
    return { ...jobs.view(job, 0), ...facts, sandboxed, sandbox, limits, variables: job.env && Object.keys(job.env) };
  };
  return Router()
    .get('/', async (request, response) => {
      const { state, tag, key, ...rest } = parseQuery(runsQuerySchema, request, CONSOLE_GUIDE);
      const page = await findRuns(jobs.ledger, { ...rest, states: state, tags: tag, owner: key, limit: PAGE_ROWS });
      response.json({ runs: page.jobs.map(rowOf), next: page.next ?? null } satisfies RunPage);
    })
    .get('/filters', (_request, response) => {
      const named = keyring.fault ? [] : listKeys(context.paths, keyring.use);
      response.json({
        keys: [
          { name: MAIN_KEY_NAME, owner: keyring.main.owner },
          ...named.map(({ name, keyId }) => ({ name, owner: keyId })),
        ],
        tasks: Object.keys(settings.current.settings.tasks),
      } satisfies RunFilters);
    })
    .get('/:id', (request, response) => {
      response.json(detailOf(jobIn(jobs, request, response)));
    })
    .get('/:id/log', jobLogRoute(jobs))
    .get('/:id/screen', async (request, response) => {
      response.json(await jobs.interaction.screen(jobIn(jobs, request, response)));
    })
    .get('/:id/page', (request, response) => {
      const { stream, after, before } = parseQuery(pageQuerySchema, request, CONSOLE_GUIDE);
      const job = jobIn(jobs, request, response);
      const log = new LogFile(jobs.ledger.folderOf(job.id), stream);
      response.json(
        after === undefined ? pageBefore(log, before ?? log.end, hasEnded(job)) : pageAfter(log, after, hasEnded(job)),
      );
    })
    .post('/:id/kill', async (request, response) => {
      response.json(detailOf(await jobs.kill(jobIn(jobs, request, response))));
    });
}
