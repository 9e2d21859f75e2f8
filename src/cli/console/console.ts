import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { withoutBrackets } from '../../base/system/brackets.ts';
import type { Ticket } from '../../doors/console/tickets.ts';
import { askServer, fetchStatus } from '../../doors/control/client.ts';
import { isLoopback, isWildcard } from '../../doors/control/status.ts';
import { shareUrls } from '../connect/share-urls.ts';
import type { CliContext } from '../context.ts';
import type { OptionsOf } from '../spec-types.ts';
import type { CONSOLE } from './commands.ts';
import { openInBrowser } from './open-in-browser.ts';

export async function run(context: CliContext, { open, ip, signOut }: OptionsOf<typeof CONSOLE>): Promise<undefined> {
  const { terminal, paths, cli, shell } = context;
  if (signOut && (open || ip)) throw new OperatorError('--sign-out makes no link, so it takes no --open or --ip.');
  if (signOut) return signEveryoneOut(context);

  const notRunning = new OperatorError(`The server is not running. Run: ${cli} start`);
  const status = await fetchStatus(paths);
  if (!status) throw notRunning;
  const { host, enabled } = status;
  if (!enabled) {
    throw new OperatorError(`The server is disabled. Set AGENT_EXEC_ENABLED=true in .env, then run: ${cli} restart`);
  }
  const [base = ''] = shareUrls({ ip, local: isWildcard(host) && !status.publicUrl }, status);
  const issued = await askServer<Ticket>(paths, { method: 'POST', path: '/console/tickets' });
  if (!issued) throw notRunning;

  // A fragment is sent to no server, so the ticket stays out of proxies' logs.
  const url = `${base}/console#ticket=${issued.ticket}`;
  terminal.report({ ok: true, url, expiresAt: issued.expiresAt }, () => [url]);
  if (!terminal.json) terminal.note('This link signs one browser in, within a minute.');
  const { protocol, hostname } = new URL(base);
  if (protocol === 'http:' && !isLoopback(withoutBrackets(hostname))) {
    const risk = 'Over plain HTTP, whoever can read this network can take the session. Prefer a tunnel or a VPN.';
    terminal.warn(
      isLoopback(host) && base !== status.publicUrl
        ? `The server listens only on ${host}, so ${base} needs a proxy or a tunnel.`
        : risk,
    );
  }
  if (status.pin && base !== status.publicUrl && !terminal.json) {
    terminal.note(
      "The server's certificate is not publicly trusted, so a browser that reaches it directly will warn of it.",
    );
  }
  if (open && !(await openInBrowser(url, join(paths.folder, 'agent-exec.link.html'), shell))) {
    terminal.warn('No browser could be started. Open the link yourself.');
  }
}

async function signEveryoneOut({ terminal, paths }: CliContext): Promise<undefined> {
  const reply = await askServer(paths, { method: 'DELETE', path: '/console/sessions' });
  if (!reply) rmSync(paths.consoleSessionsFile, { force: true });
  terminal.report({ ok: true }, () => ['Every browser is signed out.']);
}
