// Which pin goes with an address. A pin for a proxy's address would keep every agent out.

import { givenPin } from '../../base/certificates/given-pin.ts';
import { pinAt } from '../../base/certificates/pinned.ts';
import { type CertificateReport, namesHost } from '../../base/certificates/report.ts';
import type { Address } from '../../base/config/server-options.ts';
import { isWildcard, type ServerStatus } from '../../doors/control/status.ts';
import type { PromptAddress } from '../../features/keys/prompt.ts';
import type { CliContext } from '../context.ts';
import type { OptionsOf } from '../spec-types.ts';
import type { SHARE } from './commands.ts';
import { shareUrls } from './share-urls.ts';

const LOOK_MS = 3000;

export interface SharedAddress extends PromptAddress {
  /** What a client can trust in place of the pin, if the certificate names the host. */
  toTrust?: string | undefined;
}

/** A running server's status, or how a stopped one would start. */
type Server = Address & Pick<ServerStatus, 'publicUrl' | 'certificate'>;

/** The addresses to give out, best first. */
export async function shareAddresses(
  context: CliContext,
  options: OptionsOf<typeof SHARE>,
  server: Server,
): Promise<SharedAddress[]> {
  const certificate = server.certificate ?? (await nextCertificate(context, server));
  const ip = options.ip ?? certifiedName(options, server, certificate);
  const urls = shareUrls({ ...options, ip }, server);
  const { tls } = server;
  // The operator's file is not named, since it may hold the key too.
  const toTrust =
    tls === true ? context.paths.tlsCertFile : "its issuer's PEM certificate (its own, if it is self-signed)";

  async function addressAt(url: string): Promise<SharedAddress> {
    const target = new URL(url);
    const given = givenPin(target, options.pin);
    if (given && given !== certificate?.pin) return { url, pin: given };
    if (!certificate || target.protocol !== 'https:') return { url };
    const isNamed = namesHost(certificate, target.hostname);
    if (certificate.isTrusted && isNamed && !given) return { url };
    const mayBeProxy = url === server.publicUrl || /^https:/i.test(options.ip ?? '') || !isAtPort(target, server.port);
    if (!given && mayBeProxy && !(await leadsHere(context, target, server.port, certificate.pin))) return { url };
    return { url, pin: certificate.pin, toTrust: isNamed ? toTrust : undefined };
  }
  return Promise.all(urls.map(addressAt));
}

/** The server's own key is made here if need be, so that a prompt from before the first start holds. */
async function nextCertificate(
  { paths }: CliContext,
  { tls, host, publicUrl }: Server,
): Promise<CertificateReport | undefined> {
  if (!tls) return undefined;
  const { describePair } = await import('../../server/tls/pair.ts');
  if (tls === true)
    return describePair(await (await import('../../server/tls/own-pair.ts')).ownPair(paths, { host, publicUrl }));
  return describePair((await import('../../server/tls/operator-pair.ts')).operatorPair(tls, []));
}

/** A certificate that clients trust is of use only under a name that it holds. */
function certifiedName(
  { local, all }: OptionsOf<typeof SHARE>,
  { host, publicUrl }: Server,
  certificate: CertificateReport | undefined,
): string | undefined {
  if (!certificate?.isTrusted || local || all || publicUrl || !isWildcard(host)) return undefined;
  return certificate.names.find((name) => /^[\w.-]+\.[a-z][\w-]*$/i.test(name));
}

async function leadsHere({ terminal }: CliContext, url: URL, port: number, pin: string): Promise<boolean> {
  const seen = await pinAt(url, LOOK_MS);
  if (seen) return seen === pin;
  if (isAtPort(url, port) && url.pathname === '/') return true;
  terminal.warn(
    `${url.origin} does not answer from here, so it is taken for a proxy with a certificate of its own. ` +
      `If it only forwards the port, add: --pin ${pin}`,
  );
  return false;
}

function isAtPort(url: URL, port: number): boolean {
  return Number(url.port || 443) === port;
}
