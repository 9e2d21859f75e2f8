// A client whose id is a URL describes itself in the document at that URL, and needs no registration.

import * as z from 'zod';
import { type Client, describedClient, MAX_URL_LENGTH } from './client.ts';
import { fetchPublicJson } from './fetch-public.ts';
import { OAuthRefusal } from './refusal.ts';

const documentSchema = z.object({
  client_id: z.string(),
  client_name: z.string().optional(),
  redirect_uris: z.array(z.string()),
  token_endpoint_auth_method: z.string().default('none'),
  token_endpoint_auth_methods_supported: z.array(z.string()).default([]),
});

/** It must be in its plainest form, which leaves no room for `..` or for two spellings of one client. */
export function isDocumentUrl(clientId: string): boolean {
  if (clientId.length > MAX_URL_LENGTH || !URL.canParse(clientId)) return false;
  const { protocol, origin, pathname, search } = new URL(clientId);
  return protocol === 'https:' && pathname !== '/' && clientId === origin + pathname + search;
}

/** It is fetched anew for each sign-in, and only once the operator's code has been entered. */
export async function fetchClient(clientId: string): Promise<Client> {
  const refusal = (problem: string): OAuthRefusal =>
    new OAuthRefusal('bad_client_metadata', `The client's description at ${clientId} cannot be used: ${problem}.`);
  const json = await fetchPublicJson(new URL(clientId)).catch((error: Error) => {
    throw refusal(error.message);
  });
  const document = documentSchema.safeParse(json).data;
  if (!document) throw refusal('it is not a client metadata document with client_id and redirect_uris');
  if (document.client_id !== clientId) throw refusal('its client_id is not its own address');
  if (![document.token_endpoint_auth_method, ...document.token_endpoint_auth_methods_supported].includes('none')) {
    throw refusal('its token_endpoint_auth_method is not "none"');
  }
  return describedClient(clientId, document);
}
