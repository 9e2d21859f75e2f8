import { loadSettingsContext } from '../../base/config/context.ts';
import { readPublicUrl } from '../../base/config/public-url.ts';
import { OperatorError } from '../../base/errors/operator-error.ts';
import { fetchStatus } from '../../doors/control/client.ts';
import { httpUrl, isWildcard } from '../../doors/control/status.ts';
import { openApiDocument } from '../../doors/http/openapi/document.ts';
import type { CliContext } from '../context.ts';
import { nextAddress, stoppedServerNote } from '../lifecycle/next-address.ts';
import type { OptionsOf } from '../spec-types.ts';
import type { OPENAPI } from './commands.ts';
import { requireKnownPort } from './known-port.ts';

export async function run(context: CliContext, { url }: OptionsOf<typeof OPENAPI>): Promise<undefined> {
  const server = url === undefined ? await ownUrl(context) : checkedUrl(url);
  context.terminal.print(
    JSON.stringify(openApiDocument({ version: context.installation.version, url: server }), null, 2),
  );
}

async function ownUrl(context: CliContext): Promise<string> {
  const status = await fetchStatus(context.paths);
  const address = status ?? nextAddress(context);
  const publicUrl = status ? status.publicUrl : readPublicUrl(loadSettingsContext(context.shell).variables);
  if (publicUrl) return publicUrl;
  const url = httpUrl(isWildcard(address.host) ? '127.0.0.1' : address.host, address.port, address.tls);
  if (status) return url;
  requireKnownPort(url, context);
  context.terminal.warn(stoppedServerNote(context, address));
  return url;
}

function checkedUrl(url: string): string {
  if (/^https?:\/\//.test(url) && URL.canParse(url)) return url.replace(/\/+$/, '');
  throw new OperatorError(`--url ${JSON.stringify(url)} is not an address. Give one like https://example.com:3333`);
}
