import { OAuthRefusal } from './refusal.ts';

export const MAX_URL_LENGTH = 1000;
const MAX_REDIRECT_URIS = 20;
const MAX_NAME_LENGTH = 100;

/** A program that asks for access. All but the id of a registered client is its own claim. */
export interface Client {
  id: string;
  name?: string | undefined;
  redirectUris: string[];
  secretHash?: string | undefined;
}

export function isLoopbackUrl({ hostname }: URL): boolean {
  return ['localhost', '127.0.0.1', '[::1]'].includes(hostname);
}

/** MCP lets an authorization code travel only over HTTPS, or within the browser's own computer. */
export function isSafeRedirect(text: string): boolean {
  if (text.length > MAX_URL_LENGTH || !/^https?:\/\/[!-~]+$/.test(text) || !URL.canParse(text)) return false;
  const url = new URL(text);
  return !(url.username || url.password || text.includes('#')) && (url.protocol === 'https:' || isLoopbackUrl(url));
}

/** What we keep of a client's metadata. It may list addresses that we never use, beside one that we can. */
export function describedClient(id: string, metadata: { client_name?: string; redirect_uris: string[] }): Client {
  const redirectUris = metadata.redirect_uris.filter(isSafeRedirect);
  if (redirectUris.length === 0 || redirectUris.length > MAX_REDIRECT_URIS) {
    throw new OAuthRefusal(
      'bad_client_metadata',
      `The client must list 1 to ${MAX_REDIRECT_URIS} redirect_uris that use https, or http on localhost, with no user name or fragment.`,
    );
  }
  return { id, name: metadata.client_name?.slice(0, MAX_NAME_LENGTH).toWellFormed(), redirectUris };
}
