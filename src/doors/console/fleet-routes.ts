import { Router } from 'express';
import * as z from 'zod';
import type { HubParts } from '../../features/fleet/hub/hub.ts';
import { listQueues } from '../../features/fleet/hub/queue-list.ts';
import type { HostRecord } from '../../features/fleet/hub/roster.ts';
import { hostNameSchema } from '../../features/fleet/names.ts';
import { isOverdue } from '../../features/fleet/renewal/failure.ts';
import { runListQuerySchema, runQuerySchema } from '../../features/fleet/runs/schemas.ts';
import { parseSelector } from '../../features/fleet/selector.ts';
import { parseFields } from '../../features/requests/parse-fields.ts';
import { hostApprovalRoutes } from '../control/host-approvals.ts';
import { parseQuery } from '../http/query.ts';
import { callerOf } from '../http/visit.ts';
import type { FleetRunDetail, HostList, HostRow } from './fleet-shapes.ts';
import type { HubNews } from './hub-news.ts';
import { CONSOLE_GUIDE, type ConsoleParts } from './parts.ts';
import { MAIN_KEY_NAME } from './run-rows.ts';

const HOSTS_ON_A_PAGE = 50;
const RUNS_ON_A_PAGE = 5;
const OUTPUT_BYTES = 128 * 1024;

const hostQuerySchema = z.object({
  hosts: z.string().default('*'),
  state: z.enum(['online', 'offline']).optional(),
  cursor: hostNameSchema.optional(),
});
/** By the digits, since it is they that the operator has compared. */
const verdictSchema = z.strictObject({ digits: z.string().regex(/^\d{6}$/), verdict: z.enum(['approved', 'denied']) });
const viewQuerySchema = runQuerySchema.pick({ group: true, cursor: true });

/** A hub's hosts, pairing requests and runs. None of these routes starts a run. */
export function fleetRoutes({ fleet }: ConsoleParts, news: HubNews): Router {
  return Router()
    .get('/hosts', (request, response) => {
      response.json(listHosts(fleet.requireHub().parts, parseQuery(hostQuerySchema, request, CONSOLE_GUIDE)));
    })
    .get('/queues', (_request, response) => {
      response.json(listQueues(fleet.requireHub().parts, callerOf(response)));
    })
    .get('/pairing', (_request, response) => {
      response.json(fleet.requireHub().joining.pairing.state);
    })
    .post('/pairing', (request, response) => {
      const { digits, verdict } = parseFields(verdictSchema, request.body, CONSOLE_GUIDE);
      const { sourceIp, authSource } = response.locals.visit;
      response.json(fleet.requireHub().joining.pairing.decide(digits, verdict, { sourceIp, authSource }));
      news.emit('change', 'pairing');
    })
    .get('/runs', (request, response) => {
      const { cursor } = parseQuery(runListQuerySchema, request, CONSOLE_GUIDE);
      response.json(fleet.requireHub().runs.list(callerOf(response), { limit: RUNS_ON_A_PAGE, cursor }));
    })
    .get('/runs/:id', (request, response) => {
      const { runs } = fleet.requireHub();
      const run = runs.get(callerOf(response), request.params.id);
      const query = parseQuery(viewQuerySchema, request, CONSOLE_GUIDE);
      const { selector, work, batch, maxFailures, memo, origin, createdAt } = run.record;
      response.json({
        ...runs.view(callerOf(response), run, { ...query, maxBytes: OUTPUT_BYTES }),
        ...{ selector, work, batch, maxFailures, memo },
        sender: origin.caller.isOperator ? 'operator' : (origin.caller.name ?? MAIN_KEY_NAME),
        createdAt: new Date(createdAt).toISOString(),
        canBeKilled: !run.isSettled,
      } satisfies FleetRunDetail);
    })
    .post('/runs/:id/kill', (request, response) => {
      const { runs } = fleet.requireHub();
      runs.kill(runs.get(callerOf(response), request.params.id));
      response.json({});
    })
    .get('/requests', (_request, response) => {
      response.json(news.requests());
    })
    .post('/host-approvals/:host/:id/:verb', ({ params: { host, id } }, response, next) => {
      response.on('finish', () => response.statusCode === 200 && news.noteAnswered(`${host}:${id}`));
      next();
    })
    .use(hostApprovalRoutes({ fleet }));
}

/** Unlike an agent's selector, one that matches nothing is no error here: it is still being typed. */
function listHosts(parts: HubParts, { hosts, state, cursor = '' }: z.output<typeof hostQuerySchema>): HostList {
  const { matches } = parseSelector(hosts);
  const isInState = (name: string): boolean => !state || parts.link.isOnline(name) === (state === 'online');
  const matching = parts.roster.all().filter((host) => matches(host) && isInState(host.name));
  const left = matching.filter(({ name }) => name > cursor);
  const rows = left.slice(0, HOSTS_ON_A_PAGE).map((host) => rowOf(parts, host));
  return { hosts: rows, count: matching.length, next: rows.length < left.length ? (rows.at(-1)?.name ?? null) : null };
}

function rowOf({ link, setup }: HubParts, host: HostRecord): HostRow {
  const { name, tags, queues = [], version, expiresAt, lastSeen } = host;
  const online = link.isOnline(name);
  const certificate = {
    expiresAt: new Date(expiresAt).toISOString(),
    isOverdue: isOverdue(expiresAt, setup.certificateLifeMs),
  };
  const row = { name, tags, queues, online, version, ...certificate };
  if (online) return row;
  return { ...row, lastSeen: lastSeen ? new Date(lastSeen).toISOString() : undefined, fault: link.faultOf(name) };
}
