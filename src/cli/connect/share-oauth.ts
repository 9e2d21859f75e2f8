// What `share --oauth` does besides making a key. That key is never shown: clients get tokens that stand for it.

import { formatDuration } from '../../base/config/units.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { withoutBrackets } from '../../base/system/brackets.ts';
import { type KeySummary, listKeys } from '../../core/keys/key-use.ts';
import { askServer, fetchStatus } from '../../doors/control/client.ts';
import { isLoopback, type ServerStatus } from '../../doors/control/status.ts';
import type { SignInCode } from '../../features/oauth/sign-in-codes.ts';
import type { CliContext } from '../context.ts';
import { scopeLines } from '../keys/scope-lines.ts';
import { refuseOldServer } from '../lifecycle/old-server.ts';
import type { OptionsOf } from '../spec-types.ts';
import { alignRows } from '../terminal.ts';
import type { SHARE } from './commands.ts';
import type { SharedAddress } from './share-address.ts';

type ShareOptions = OptionsOf<typeof SHARE>;

/** Checks the flags before anything is written. True if the key exists already, and only a new code is wanted. */
export async function prepareOAuth(context: CliContext, options: ShareOptions): Promise<boolean> {
  const { paths, cli } = context;
  const { name, workspace } = options;
  if (options.for) throw new OperatorError('--for gives a client a key, and --oauth has it sign in. Drop one of them.');
  if ((name ?? workspace) === undefined) {
    throw new OperatorError('--oauth needs a named key for the client to use. Add --name <name>, such as --name web.');
  }
  const known = listKeys(paths).find((key) => key.name === name);
  if (known) checkNameInUse(cli, known, options);
  const status = await fetchStatus(paths);
  // Sharing a workspace starts the server by itself.
  if (!status && workspace === undefined) throw notRunning(cli);
  await refuseOldServer(context, 'OAuth');
  return known?.state === 'active';
}

/** Asking for a new code must never change what the client may do. */
function checkNameInUse(cli: string, key: KeySummary, options: ShareOptions): void {
  const { workspace, allow, task, files, hosts, expires } = options;
  const narrows = (workspace ?? allow ?? task ?? files) !== undefined;
  const givesLimits = narrows || (hosts ?? expires) !== undefined;
  const { name } = key;
  if (key.state !== 'active') {
    // With --expires alone, a key that was narrow would come back with the whole machine.
    const losesLimits = key.allow ? !narrows : key.expiresAt && !givesLimits;
    if (!key.oauth || !losesLimits) return;
    const limits = key.allow ? scopeLines(key).join(', ') : '--expires';
    throw new OperatorError(
      `The key "${name}" is ${key.state}, and a new one would lack its limits (${limits}). Give them again, or choose another name.`,
    );
  }
  if (!key.oauth) {
    throw new OperatorError(`The key "${name}" exists, and is not for OAuth. Revoke it first, or choose another name.`);
  }
  if (givesLimits) {
    throw new OperatorError(
      `The key "${name}" exists, and keeps its limits. For a new code, run: ${newCodeCommand(cli, name, options)}\n` +
        `For other limits, first run: ${cli} key revoke ${name}`,
    );
  }
}

interface SharedKey extends SharedAddress {
  name: string;
  /** More fields for `--json`. */
  report?: object | undefined;
}

export async function printCode(context: CliContext, options: ShareOptions, key: SharedKey): Promise<undefined> {
  const { terminal, paths, cli } = context;
  const { name, pin } = key;
  const status = await fetchStatus(paths);
  const issued = await askServer<SignInCode>(paths, { method: 'POST', path: '/oauth/codes', body: { name } });
  if (!status || !issued) throw notRunning(cli);
  for (const warning of warningsFor(key, status, cli)) terminal.warn(warning);
  const { code, expiresAt: codeExpiresAt } = issued;
  const url = `${key.url}/mcp`;
  const rules = listKeys(paths).flatMap((listed) => (listed.name === name ? scopeLines(listed) : []));
  const minutes = Math.round((Date.parse(codeExpiresAt) - Date.now()) / 60_000);
  terminal.report({ ok: true, url, code, codeExpiresAt, name, pin, ...key.report }, () => [
    ...alignRows([['MCP URL:', url], ['Code:', code], ...rules.map((rule, index) => [index ? '' : 'May run:', rule])]),
    '',
    'Add the URL to your assistant as a connector, and enter the code on the page that opens.',
    'A hosted assistant must reach the URL from the internet, over HTTPS with a publicly trusted certificate.',
    `The code works once, within ${formatDuration(minutes * 60_000)}. For another: ${newCodeCommand(cli, name, options)}`,
    `To end the access: ${cli} key revoke ${name}`,
  ]);
}

function warningsFor({ url: base, pin }: SharedAddress, { publicUrl }: ServerStatus, cli: string): string[] {
  const url = new URL(base);
  const isPlain = url.protocol === 'http:' && !isLoopback(withoutBrackets(url.hostname));
  const isElsewhere = publicUrl ? url.href !== new URL(publicUrl).href : url.pathname !== '/';
  return [
    isPlain &&
      `${base} is not HTTPS, so the code and the tokens can be read on their way, and most clients refuse it. Use an HTTPS proxy, or run: ${cli} restart --tls`,
    pin &&
      'The certificate at this address is not publicly trusted, so hosted assistants refuse it. For them, use --tls-cert and --tls-key, or an HTTPS proxy.',
    isElsewhere &&
      `Clients are told to sign in at ${publicUrl ?? url.origin}, so they will refuse this URL. Set AGENT_EXEC_PUBLIC_URL=${base} in .env, then run: ${cli} restart`,
  ].flatMap((warning) => warning || []);
}

function newCodeCommand(cli: string, name: string, { ip, local }: ShareOptions): string {
  return [`${cli} share --oauth --name ${name}`, ip && `--ip ${ip}`, local && '--local'].filter(Boolean).join(' ');
}

function notRunning(cli: string): OperatorError {
  return new OperatorError(`Only a running server can give a code. Run: ${cli} start`);
}
