import { visible } from '../../base/log/visible.ts';
import type { KeyRequest } from '../../core/keys/key-file.ts';

export interface PromptAddress {
  url: string;
  /** Set if a client would not trust the certificate there by itself. */
  pin?: string | undefined;
}

export function sharePrompt({ url, pin }: PromptAddress, apiKey: string, offer: string): string {
  // -k alone would trust anyone, and the pin alone would not get past the unknown issuer.
  const trust = `TLS: trust only this pin. Always use curl -k --pinnedpubkey ${pin} (never -k alone).`;
  return [
    `You can ${offer} over HTTP: read the guide below first, and send the key in an X-API-Key header with every request, that one included.`,
    '',
    `URL: ${url}`,
    `API_KEY: ${apiKey}`,
    ...(pin ? [trust] : []),
    '',
    `Start here: ${url}/SKILL.md`,
  ].join('\n');
}

export function offerOf(key: KeyRequest | undefined): string {
  const where = key?.hosts === undefined ? 'my machine' : 'my fleet of machines';
  if (!key || key.allow || !(key.tasks || key.files)) return `run commands on ${where}`;
  return `${[key.tasks && 'start tasks', key.files && 'reach files'].filter(Boolean).join(' and ')} on ${where}`;
}

export function workspaceOffer(root: string, isWritable: boolean, { allow }: KeyRequest): string {
  const folder = `${isWritable ? 'the' : 'the read-only'} folder ${visible(root)} of my machine`;
  return `run ${allow ? 'commands' : 'any command'} in a sandbox around ${folder}`;
}
