import { Option } from 'commander';
import { loadSettingsContext } from '../../base/config/context.ts';
import { readServerOptions } from '../../base/config/server-options.ts';
import { explainCertificate } from '../../base/errors/certificate.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { digestOf, keyIdOf } from '../../core/keys/digest.ts';
import { createKey, type KeyRequest, revokeKey } from '../../core/keys/key-file.ts';
import { fetchStatus } from '../../doors/control/client.ts';
import { isLoopback, type ServerStatus } from '../../doors/control/status.ts';
import type { CliContext } from '../context.ts';
import { warnOfIdleRules } from '../keys/idle-rules.ts';
import { requestKey, requireConfigFolder } from '../keys/new-key.ts';
import { nextAddress, stoppedServerNote } from '../lifecycle/next-address.ts';
import type { OptionsOf } from '../spec-types.ts';
import { WORKSPACE_OPTIONS } from '../workspaces/commands.ts';
import type { SHARE } from './commands.ts';
import { hasKnownPort, requireKnownPort } from './known-port.ts';
import { connectClient } from './share-clients.ts';
import { shareUrls } from './share-urls.ts';

export async function run(context: CliContext, options: OptionsOf<typeof SHARE>): Promise<undefined> {
  const { terminal, shell, paths, cli } = context;
  if (options.for && options.all)
    throw new OperatorError('A client takes one address. Drop --all, or choose with --ip.');
  if (options.for === 'stdio' && options.ip !== undefined)
    throw new OperatorError('--for stdio is for a client on this machine. Drop --ip, or choose another client.');
  const { workspace } = options;
  const shared =
    workspace === undefined
      ? undefined
      : await (await import('./share-workspace.ts')).prepare(context, workspace, options);
  const named = shared?.request ?? requestedKey(context, options);
  const configured = readServerOptions(loadSettingsContext(shell));
  const status = await fetchStatus(paths);
  const { host, port } = status ?? nextAddress(context);
  const urls = shareUrls(options, host, port);
  const [url = ''] = urls;
  // A client that launches `aexec mcp` finds the server by itself.
  if (!status && options.for !== 'stdio') requireKnownPort(url, context);

  const obstacle = status
    ? findObstacle(status, named ? undefined : configured.apiKey, cli)
    : stoppedServerNote(context, { host, port });
  if (obstacle && options.check) throw new OperatorError(obstacle);
  if (obstacle) terminal.warn(obstacle);
  const checkedUrl = options.check ? url : undefined;
  if (checkedUrl && !named) await probe(checkedUrl, configured.apiKey);
  const apiKey = named ? await makeKey(context, named, checkedUrl) : configured.apiKey;
  if (isLoopback(host) && !isLoopback(new URL(url).hostname.replace(/[[\]]/g, ''))) {
    terminal.warn(`The server listens only on ${host}, so ${url} needs a proxy, a tunnel or: ${cli} restart --public`);
  }

  const prompts = urls.map((base) => sharePrompt(base, apiKey, shared?.offer ?? offerOf(named)));
  const client =
    options.for && connectClient(options.for, { ...context, url, key: apiKey, isNamedKey: Boolean(named) });
  if (client && options.for !== 'stdio' && apiKey.includes('$')) {
    terminal.warn(
      'Some clients read the $ in this key as a variable. If yours is refused, share a new key with --name.',
    );
  }
  // On stderr, so that stdout can go into a file or a shell as it is.
  if (client && !terminal.json) terminal.note(client.instruction);
  const address = hasKnownPort(url) && { url, urls, prompt: prompts[0] };
  const report = { ok: true, ...address, name: named?.name, apiKey, ...shared?.report, ...client };
  terminal.report(report, () => [client?.snippet ?? prompts.join('\n\n')]);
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
async function makeKey(context: CliContext, request: KeyRequest, checkedUrl: string | undefined): Promise<string> {
  if (checkedUrl) await probe(checkedUrl);
  warnOfIdleRules(context, request);
  const key = await createKey(context.paths, request);
  try {
    if (checkedUrl) await probe(checkedUrl, key);
    return key;
  } catch (error) {
    await revokeKey(context.paths, request.name);
    throw error;
  }
}

function offerOf(key: KeyRequest | undefined): string {
  if (!key || key.allow || !(key.tasks || key.files)) return 'run commands on my machine';
  return `${[key.tasks && 'start tasks', key.files && 'reach files'].filter(Boolean).join(' and ')} on my machine`;
}

function sharePrompt(url: string, apiKey: string, offer: string): string {
  return [
    `You can ${offer} over HTTP: read the guide below first, and send the key in an X-API-Key header with every request, that one included.`,
    '',
    `URL: ${url}`,
    `API_KEY: ${apiKey}`,
    '',
    `Start here: ${url}/SKILL.md`,
  ].join('\n');
}

function findObstacle(status: ServerStatus, mainKey: string | undefined, cli: string): string | undefined {
  if (mainKey && status.apiKeyId !== keyIdOf(digestOf(mainKey)))
    return `The server still has an older key. Run: ${cli} restart`;
  if (!status.enabled) return `The server is disabled. Set AGENT_EXEC_ENABLED=true in .env, then run: ${cli} restart`;
  return status.settingsFault ? `The settings are invalid. ${status.settingsFault.message}` : undefined;
}

/** `url` is the proved server's own address, or one that the user named. */
async function probe(url: string, apiKey?: string): Promise<void> {
  const request = {
    headers: new Headers(apiKey ? { 'X-API-Key': apiKey } : {}),
    redirect: 'manual',
    signal: AbortSignal.timeout(10_000),
  } as const;
  const response = await fetch(`${url}${apiKey ? '/api/acl' : '/ping'}`, request).catch((error: unknown) => {
    const certificateFault = explainCertificate(error);
    if (certificateFault) throw new OperatorError(`Cannot reach ${url}. ${certificateFault}`);
    return undefined;
  });
  await response?.body?.cancel();
  if (response?.ok) return;
  const problem = response ? `answers ${response.status}` : 'does not answer';
  throw new OperatorError(`${url} ${problem}. Check the address, the firewall and the setting ip.allow.`);
}
