import { shellQuote } from '../../base/config/installation.ts';
import type { SharedAddress } from './share-address.ts';

/** What an MCP client needs for a certificate that it does not know. `variable` names a file of those that it trusts. */
export function howToTrust({ url, pin, toTrust }: SharedAddress, variable: string | undefined): string[] {
  if (!pin) return [];
  const bridge = `aexec mcp --url ${shellQuote(url)} --pin ${pin}`;
  const viaBridge = `have it launch this as a stdio server, with the key in AGENT_EXEC_API_KEY:\n  ${bridge}`;
  if (!variable) return [`Unless the client trusts this server's certificate already, ${viaBridge}`];
  if (!toTrust)
    return [
      `The certificate does not name ${new URL(url).hostname}, so the client will refuse it. Instead, ${viaBridge}`,
    ];
  return [
    `The client must trust the certificate: copy ${toTrust} to the client's machine, and start the client with ${variable} set to that copy. ` +
      'Copy it again when the certificate is renewed.',
    `If it still refuses, or to last through renewals, ${viaBridge}`,
  ];
}
