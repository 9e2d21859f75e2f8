import { expect, test } from 'vitest';
import { serve } from '../../support/machine.ts';
import { CALLBACK, codeFor, failuresIn, HandClient, oauthKey } from './support.ts';

async function served(settings = {}) {
  const machine = await serve(settings);
  await oauthKey(machine, 'web');
  return { machine, client: await HandClient.registered(machine) };
}

test('a faulty request gets a page that says why, sends the browser nowhere, and costs no code', async () => {
  const { machine, client } = await served();
  const code = await codeFor(machine, 'web');
  const faults = [
    [{ redirect_uri: 'https://other.test/callback' }, 'redirect_uri'],
    [{ redirect_uri: `${CALLBACK}?more` }, 'redirect_uri'],
    [{ client_id: 'unknown' }, 'does not know the client'],
    [{ client_id: 'http://app.test/client.json' }, 'does not know the client'],
    [{ client_id: 'https://app.test/a/../client.json' }, 'does not know the client'],
    [{ client_id: undefined }, 'client_id'],
    [{ response_type: 'token' }, 'response_type'],
    [{ code_challenge_method: 'plain' }, 'PKCE'],
    [{ code_challenge: undefined }, 'PKCE'],
    [{ resource: 'https://other.test/mcp' }, 'another server'],
    [{ state: 'x'.repeat(4097) }, 'state'],
  ];
  for (const [changes, words] of faults) {
    for (const page of [await client.openPage(changes), await client.enter(code, changes)]) {
      expect(page, words).toMatchObject({ status: 400, text: expect.stringContaining(words) });
    }
  }
  expect((await machine.request(`${client.pagePath()}&state=again`)).text).toContain('twice');
  expect((await client.post(client.pagePath(), { code }, { 'Sec-Fetch-Site': 'cross-site' })).status).toBe(400);
  expect((await client.decide('made_up', 'allow')).status).toBe(400);

  const { ticket, headers } = await client.enter(` ${code.toLowerCase().replaceAll('-', ' ')} `);
  expect(headers.get('content-security-policy')).toMatch(/default-src 'none'.*frame-ancestors 'none'/);
  expect((await client.enter(code)).status).toBe(403);
  const denied = new URL((await client.decide(ticket, 'deny')).headers.get('location'));
  expect(Object.fromEntries(denied.searchParams)).toEqual({ error: 'access_denied', state: 'a b&c', iss: machine.url });
  expect((await client.decide(ticket, 'allow')).status).toBe(400);
  expect(failuresIn(machine).slice(-3)).toEqual(['oauth_wrong_code', 'oauth_denied', 'oauth_stale_consent']);

  const { ticket: unrecorded } = await client.enter(await codeFor(machine, 'web'));
  machine.writeSettings({ audit: { file: '~/work' } });
  expect((await client.decide(unrecorded, 'allow')).headers.get('location')).toContain('?error=server_error');
});

test("guesses are limited for each address and each code, and strangers' guesses keep nobody else out", async () => {
  const { machine, client } = await served({ trustProxy: '127.0.0.1' });
  const from = (host) => Object.assign(new HandClient(machine, { from: `192.0.2.${host}` }), { id: client.id });
  const guess = async (host, code, times) => {
    for (let count = 0; count < times; count++) expect((await from(host).enter(code)).status).toBe(403);
  };
  const code = await codeFor(machine, 'web');
  for (const host of [1, 2, 3]) await guess(host, 'UUUU-UUUU-UUUU', 10);
  const blocked = await from(1).enter(code);
  expect(blocked.status).toBe(429);
  expect(Number(blocked.headers.get('retry-after'))).toBeGreaterThan(600);
  expect((await from(4).enter(code)).status).toBe(200);

  const halfKnown = await codeFor(machine, 'web');
  for (const host of [1, 2]) await guess(host, `${halfKnown.slice(0, 4)}-UUUU-UUUU`, 10);
  expect((await from(4).enter(halfKnown)).status).toBe(403);

  const [replaced, latest] = [await codeFor(machine, 'web'), await codeFor(machine, 'web')];
  expect((await from(1).enter(replaced)).status).toBe(403);
  const atOnce = await Promise.all([from(1).enter(latest), from(2).enter(latest)]);
  expect(atOnce.map(({ status }) => status).sort()).toEqual([200, 403]);
});

test('a client registers only addresses that keep its authorization code safe', async () => {
  const { machine } = await served();
  const register = async (metadata) => (await HandClient.registered(machine, metadata)).registration;
  const unsafe = ['http://app.test/', 'app://back', 'javascript:1', `${CALLBACK}#a`, 'https://me@app.test/'];
  for (const uris of [...unsafe.map((uri) => [uri]), [], Array(21).fill(CALLBACK), [CALLBACK + 'x'.repeat(1000)]]) {
    expect((await register({ redirect_uris: uris })).body.error, uris[0]).toBe('invalid_client_metadata');
  }
  expect((await register({ client_name: 'x'.repeat(16 * 1024) })).body.error).toBe('invalid_request');
  for (const body of ['{', 'null', '[]']) expect((await machine.request('/oauth/register', { body })).status).toBe(400);

  const local = await HandClient.registered(machine, { redirect_uris: ['app://back', 'http://127.0.0.1/back'] });
  expect(local.registration.body.redirect_uris).toEqual(['http://127.0.0.1/back']);
  expect((await local.openPage({ redirect_uri: 'http://127.0.0.1:4567/back' })).status).toBe(200);
  expect((await local.openPage({ redirect_uri: 'http://127.0.0.1:4567/other' })).status).toBe(400);
  expect((await local.openPage({ redirect_uri: 'app://back' })).status).toBe(400);
});
