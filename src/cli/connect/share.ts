import { Option } from 'commander';
import { loadSettingsContext } from '../../base/config/context.ts';
import { readServerOptions } from '../../base/config/server-options.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { withoutBrackets } from '../../base/system/brackets.ts';
import { digestOf, keyIdOf } from '../../core/keys/digest.ts';
import { createKey, type KeyRequest, revokeKey } from '../../core/keys/key-file.ts';
import { fetchStatus } from '../../doors/control/client.ts';
import { isLoopback, type ServerStatus } from '../../doors/control/status.ts';
import { offerOf, sharePrompt } from '../../features/keys/prompt.ts';
import type { CliContext } from '../context.ts';
import { warnOfIdleRules } from '../keys/idle-rules.ts';
import { requestKey, requireConfigFolder } from '../keys/new-key.ts';
import { nextAddress, stoppedServerNote } from '../lifecycle/next-address.ts';
import { refuseOldServer } from '../lifecycle/old-server.ts';
import type { OptionsOf } from '../spec-types.ts';
import { WORKSPACE_OPTIONS } from '../workspaces/commands.ts';
import type { SHARE } from './commands.ts';
import { hasKnownPort, requireKnownPort } from './known-port.ts';
import { type SharedAddress, shareAddresses } from './share-address.ts';
import { connectClient } from './share-clients.ts';
import { probe } from './share-probe.ts';

export async function run(context: CliContext, options: OptionsOf<typeof SHARE>): Promise<undefined> {
  const { terminal, shell, paths, cli } = context;
  if ((options.for || options.oauth) && options.all)
    throw new OperatorError('A client takes one address. Drop --all, or choose with --ip.');
  if (options.for === 'stdio' && options.ip !== undefined)
    throw new OperatorError('--for stdio is for a client on this machine. Drop --ip, or choose another client.');
  const oauth = options.oauth && (await import('./share-oauth.ts'));
  const hasOAuthKey = oauth && (await oauth.prepareOAuth(context, options));
  const { workspace } = options;
  const shared =
    workspace === undefined
      ? undefined
      : await (await import('./share-workspace.ts')).prepare(context, workspace, options);
  const named = shared?.request ?? requestedKey(context, options);
  if (named?.hosts !== undefined) await refuseOldServer(context, '--hosts');
  const configured = readServerOptions(loadSettingsContext(shell));
  const status = await fetchStatus(paths);
  const server = status ?? { ...nextAddress(context), publicUrl: configured.publicUrl };
  const addresses = await shareAddresses(context, options, server);
  const [best = { url: '' }] = addresses;
  const { url, pin } = best;
  // A client that launches `aexec mcp` finds the server by itself.
  if (!status && options.for !== 'stdio') requireKnownPort(url, context);

  const obstacle = status
    ? findObstacle(status, named ? undefined : configured.apiKey, cli)
    : stoppedServerNote(context, server);
  if (obstacle && options.check) throw new OperatorError(obstacle);
  if (obstacle) terminal.warn(obstacle);
  const checked = options.check ? best : undefined;
  if (oauth && named) {
    if (checked) await probe(checked);
    if (!hasOAuthKey) await makeKey(context, { ...named, oauth: true }, undefined);
    warnIfOutOfReach(context, options, server, url);
    return oauth.printCode(context, options, { ...best, name: named.name, report: shared?.report });
  }
  if (checked && !named) await probe(checked, configured.apiKey);
  const apiKey = named ? await makeKey(context, named, checked) : configured.apiKey;
  warnIfOutOfReach(context, options, server, url);

  const prompts = addresses.map((address) => sharePrompt(address, apiKey, shared?.offer ?? offerOf(named)));
  const client =
    options.for && connectClient(options.for, { ...context, ...best, key: apiKey, isNamedKey: Boolean(named) });
  if (client && options.for !== 'stdio' && apiKey.includes('$')) {
    terminal.warn(
      'Some clients read the $ in this key as a variable. If yours is refused, share a new key with --name.',
    );
  }
  // On stderr, so that stdout can go into a file or a shell as it is.
  if (client && !terminal.json) terminal.note(client.instruction);
  const urls = addresses.map((address) => address.url);
  const address = hasKnownPort(url) && { url, urls, pin, prompt: prompts[0] };
  const report = { ok: true, ...address, name: named?.name, apiKey, ...shared?.report, ...client };
  terminal.report(report, () => [client?.snippet ?? prompts.join('\n\n')]);
}

/** Who gave an HTTPS address or a public URL has a proxy or a tunnel already. */
function warnIfOutOfReach(
  { terminal, cli }: CliContext,
  { ip = '' }: OptionsOf<typeof SHARE>,
  { host, publicUrl }: Pick<ServerStatus, 'host' | 'publicUrl'>,
  url: string,
): void {
  if (url === publicUrl || /^https:/i.test(ip)) return;
  if (!isLoopback(host) || isLoopback(withoutBrackets(new URL(url).hostname))) return;
  terminal.warn(
    `The server listens only on ${host}, so ${url} needs a proxy, a tunnel or: ${cli} restart --public --tls`,
  );
}

function requestedKey(context: CliContext, options: OptionsOf<typeof SHARE>): KeyRequest | undefined {
  const stray = WORKSPACE_OPTIONS.find(({ flags }) => new Option(flags).attributeName() in options);
  if (stray) throw new OperatorError(`${stray.flags.split(' ')[0]} is about a workspace. Add --workspace <folder>.`);
  if (options.name !== undefined) {
    requireConfigFolder(context);
    return requestKey(context, options.name, options);
  }
  if (options.hosts !== undefined) {
    throw new OperatorError('--hosts is for a new key, and API_KEY reaches every host. Add --name <name>.');
  }
  if ((options.allow ?? options.task ?? options.files ?? options.expires) === undefined) return undefined;
  throw new OperatorError('--allow, --task, --files and --expires limit a new key, never API_KEY. Add --name <name>.');
}

/** The address is tried before the key exists, and API_KEY is never sent there. */
async function makeKey(context: CliContext, request: KeyRequest, checked: SharedAddress | undefined): Promise<string> {
  if (checked) await probe(checked);
  warnOfIdleRules(context, request);
  const key = await createKey(context.paths, request);
  try {
    if (checked) await probe(checked, key);
    return key;
  } catch (error) {
    await revokeKey(context.paths, request.name);
    throw error;
  }
}

function findObstacle(status: ServerStatus, mainKey: string | undefined, cli: string): string | undefined {
  if (mainKey && status.apiKeyId !== keyIdOf(digestOf(mainKey)))
    return `The server still has an older key. Run: ${cli} restart`;
  if (!status.enabled) return `The server is disabled. Set AGENT_EXEC_ENABLED=true in .env, then run: ${cli} restart`;
  return status.settingsFault ? `The settings are invalid. ${status.settingsFault.message}` : undefined;
}
