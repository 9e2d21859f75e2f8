import { hash, randomBytes } from 'node:crypto';

/** Never visited: the code is read from the redirect. */
const CALLBACK = 'https://app.test/callback';

/** Plays an OAuth client and its user, who enters the code that `share --oauth` printed. */
export async function signIn(machine, sharedCode) {
  const send = (path, fields) =>
    fetch(machine.url + path, { method: 'POST', body: new URLSearchParams(fields), redirect: 'manual' });
  const registration = await fetch(`${machine.url}/oauth/register`, {
    method: 'POST',
    headers: { 'Content-Type': 'application/json' },
    body: JSON.stringify({ client_name: 'Stored app', redirect_uris: [CALLBACK] }),
  });
  const client = { client_id: (await registration.json()).client_id, redirect_uri: CALLBACK };
  const verifier = randomBytes(32).toString('base64url');
  const challenge = { code_challenge: hash('sha256', verifier, 'base64url'), code_challenge_method: 'S256' };
  const page = `/oauth/authorize?${new URLSearchParams({ response_type: 'code', ...client, ...challenge })}`;

  const [, ticket] = /name="ticket" value="(\w+)"/.exec(await (await send(page, { code: sharedCode })).text());
  const allowed = await send(page, { ticket, decision: 'allow' });
  const code = new URL(allowed.headers.get('location')).searchParams.get('code');
  const proof = { grant_type: 'authorization_code', code, code_verifier: verifier };
  const tokens = await (await send('/oauth/token', { ...client, ...proof })).json();
  return { clientId: client.client_id, accessToken: tokens.access_token, refreshToken: tokens.refresh_token };
}
