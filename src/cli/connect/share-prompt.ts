import type { KeyRequest } from '../../core/keys/key-file.ts';
import type { SharedAddress } from './share-address.ts';

export function sharePrompt({ url, pin }: SharedAddress, apiKey: string, offer: string): string {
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
