import { expect, test } from 'vitest';
import { PUBLIC_ADDRESS, withStandInInternet } from './stand-in-internet.ts';
import { CALLBACK, callTool, codeFor } from './support.ts';

test("a client's own description is fetched only after a right code, within bounds, from a public address", async () => {
  const { machine, site, clientAt, connections } = await withStandInInternet();
  const described = (fields) => (response, url) =>
    response.end(JSON.stringify({ client_id: url, client_name: 'Described', redirect_uris: [CALLBACK], ...fields }));
  site.answer = described({});
  const client = clientAt('app.test');
  const code = await codeFor(machine, 'web');
  expect((await client.openPage()).status).toBe(200);
  expect((await client.enter('wrong')).status).toBe(403);
  expect((await client.exchange('wrong')).body.error).toBe('invalid_grant');
  expect(connections()).toEqual([]);

  for (const host of ['loopback.test', 'lan.test', 'lan6.test', 'mapped.test', 'mixed.test', '127.0.0.1']) {
    expect((await clientAt(host).enter(code)).text, host).toContain('private address');
  }
  expect(connections()).toEqual([]);
  expect((await clientAt('unknown.test').enter(code)).text).toContain('ENOTFOUND');
  expect((await clientAt('misnamed.test').enter(code)).text).toContain('ERR_TLS_CERT_ALTNAME_INVALID');

  const faults = {
    'answered 302': (response, url) => response.writeHead(302, { Location: `${url}?moved` }).end(),
    'larger than 16 KiB': described({ padding: 'x'.repeat(16 * 1024) }),
    'not JSON': (response) => response.end('<html>'),
    'not a client metadata document': described({ redirect_uris: CALLBACK }),
    'not its own address': described({ client_id: 'https://other.test/client.json' }),
    token_endpoint_auth_method: described({ token_endpoint_auth_method: 'client_secret_post' }),
    'not one that the client has listed': described({ redirect_uris: ['https://other.test/'] }),
  };
  for (const [words, answer] of Object.entries(faults)) {
    site.answer = answer;
    expect(await client.enter(code), words).toMatchObject({ status: 400, text: expect.stringContaining(words) });
  }
  expect(site.requests).toBe(Object.keys(faults).length);

  site.answer = described({});
  // This name leads to loopback from its second lookup on.
  const page = await clientAt('rebinding.test').enter(code);
  expect(page.text).toMatch(/Described.*rebinding\.test/);
  expect(new Set(connections())).toEqual(new Set([PUBLIC_ADDRESS]));
  expect((await callTool(machine, (await client.signIn('web')).access_token)).status).toBe(200);
});
