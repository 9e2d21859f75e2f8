import { type RequestHandler, Router } from 'express';
import { jsonBody } from '../http/body.ts';
import { refuseAsDisabled } from '../http/guards.ts';
import { lazily } from '../http/lazy.ts';
import { approvalRoutes } from '../http/routes/approvals.ts';
import { AuditDigest } from './audit-digest.ts';
import { ChangeFeed } from './change-feed.ts';
import { HubNews } from './hub-news.ts';
import { keyRoutes } from './key-routes.ts';
import { overviewRoutes } from './overview-routes.ts';
import { pageRoutes } from './page.ts';
import type { ConsoleParts } from './parts.ts';
import { policyRoutes } from './policy-routes.ts';
import { runRoutes } from './run-routes.ts';
import { Sessions } from './sessions.ts';
import { signInRoutes } from './sign-in.ts';
import { consoleTaskRoutes } from './task-routes.ts';
import { Tickets } from './tickets.ts';

const MAX_BODY_BYTES = 2 ** 20;

export interface ConsoleDoors {
  /** For browsers, behind the master switch and the IP rules. */
  web: RequestHandler;
  /** For the control socket only: whoever reaches this can sign in. */
  control: RequestHandler;
}

export function openConsole(parts: ConsoleParts): ConsoleDoors {
  const tickets = new Tickets();
  const sessions = new Sessions(parts.context.paths.consoleSessionsFile);
  const digest = new AuditDigest(parts);
  const news = new HubNews(parts.fleet);
  const feed = new ChangeFeed(parts, digest, news);
  const fleetRoutes = lazily(async () => (await import('./fleet-routes.ts')).fleetRoutes(parts, news));
  const resultRoutes = lazily(async () => (await import('./result-routes.ts')).resultRoutes(parts));

  // Nothing here takes a command to run. A key that is made here sends its commands through the gate like any other.
  const api = Router()
    .use(signInRoutes(parts, tickets, sessions), jsonBody(MAX_BODY_BYTES))
    .get('/events', (_request, response) => feed.serve(response))
    .use(overviewRoutes(parts, digest, news), approvalRoutes(parts))
    .use('/runs', runRoutes(parts))
    .use('/results', resultRoutes)
    .use('/tasks', consoleTaskRoutes(parts))
    .use('/policy', policyRoutes(parts, digest))
    .use('/keys', keyRoutes(parts))
    .use('/fleet', fleetRoutes);

  const control = Router().delete('/sessions', (_request, response) => {
    tickets.clear();
    response.json({ signedOut: sessions.endAll() });
  });
  if (!parts.options.enabled) control.use(refuseAsDisabled);
  control.post('/tickets', (_request, response) => {
    response.json(tickets.issue());
  });

  return { web: Router().use('/api', api).use(pageRoutes(parts.context.installation)), control };
}
