import { hash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { allowing, serve } from '../../support/machine.ts';
import { connectMcp } from '../../support/mcp.ts';
import { operatorOf } from '../../support/operator.ts';
import { CALLBACK, callTool, codeFor, failuresIn, HandClient, oauthKey } from './support.ts';

const INVALID_GRANT = { status: 400, body: { error: 'invalid_grant' } };

async function served(settings = allowing('echo *', 'linger *'), terms = {}) {
  const machine = await serve(settings);
  await oauthKey(machine, 'web', terms);
  const status = async (token) => (await callTool(machine, token)).status;
  return { machine, status, client: await HandClient.registered(machine) };
}

test('OAuth is on only while one of its keys lives', async () => {
  const machine = await serve();
  const answers = async () => {
    const paths = ['/.well-known/oauth-protected-resource/mcp', '/.well-known/oauth-authorization-server'];
    const replies = await Promise.all([
      ...[...paths, '/oauth/authorize', '/oauth/token'].map((path) => machine.request(path, { key: null })),
      machine.request('/oauth/register', { key: null, body: { redirect_uris: [CALLBACK] } }),
    ]);
    return [...replies.map(({ status }) => status), (await callTool(machine)).headers.get('www-authenticate')];
  };
  const off = [404, 404, 404, 404, 404, 'Bearer'];
  await operatorOf(machine).createKey('plain');
  expect(await answers()).toEqual(off);

  await oauthKey(machine, 'web');
  const metadata = `resource_metadata="${machine.url}/.well-known/oauth-protected-resource/mcp"`;
  expect(await answers()).toEqual([200, 200, 400, 405, 201, `Bearer ${metadata}`]);
  const challenge = (await callTool(machine, 'wrong')).headers.get('www-authenticate');
  expect(challenge).toBe(`Bearer error="invalid_token", ${metadata}`);
  await expect(codeFor(machine, 'plain')).rejects.toThrow('no valid OAuth key');

  await operatorOf(machine).revokeKey('web');
  expect(await answers()).toEqual(off);
});

test('a token is its key at /mcp, opens nothing else, is written nowhere, and outlives a restart', async () => {
  const { machine, client, status } = await served(allowing('echo *', 'true'), { allow: ['echo *'] });
  const code = await codeFor(machine, 'web');
  const tokens = await client.signIn('web');
  const mcp = await connectMcp(machine, { key: tokens.access_token });
  expect((await mcp.call('exec', { args: ['echo', tokens.refresh_token] })).data.exitCode).toBe(0);
  expect((await mcp.call('exec', { args: ['true'] })).code).toBe('command_not_allowed');
  expect(machine.audit()).toMatchObject([
    { event: 'signed_in', keyName: 'web', client: client.id, redirectUri: CALLBACK },
    { event: 'start', keyName: 'web', authSource: 'oauth', argv: ['echo', '[key]'] },
    { event: 'end' },
    { event: 'refused', keyName: 'web', refusedBy: 'key' },
  ]);

  const headers = { Authorization: `Bearer ${tokens.access_token}` };
  for (const path of ['/api/acl', '/api/jobs', '/private', '/api/files']) {
    expect((await machine.request(path, { key: null, headers })).status, path).toBe(401);
  }
  expect(await status(tokens.refresh_token)).toBe(401);
  expect(await client.refresh(tokens.access_token)).toMatchObject(INVALID_GRANT);

  await machine.stop();
  const files = readdirSync(machine.folder, { withFileTypes: true }).filter((entry) => entry.isFile());
  const stored = files.map(({ name }) => readFileSync(machine.config(name), 'latin1')).join('');
  for (const secret of [tokens.access_token, code, code.replaceAll('-', '')]) expect(stored).not.toContain(secret);
  await machine.start();
  expect(await status(tokens.access_token)).toBe(200);
  expect((await client.refresh(tokens.refresh_token)).status).toBe(200);
});

test('an authorization code needs its client, verifier, redirect address and resource, and works once', async () => {
  const { machine, client, status } = await served();
  const code = await client.consent('web');
  const other = await HandClient.registered(machine);
  expect(await client.exchange(code, { code_verifier: other.verifier })).toMatchObject(INVALID_GRANT);
  expect(await client.exchange(code, { redirect_uri: `${CALLBACK}/other` })).toMatchObject(INVALID_GRANT);
  expect(await client.exchange(code, { client_id: other.id })).toMatchObject(INVALID_GRANT);
  expect((await client.exchange(code, { code_verifier: undefined })).body.error).toBe('invalid_request');
  expect((await client.exchange(code, { resource: 'https://other.test/mcp' })).body.error).toBe('invalid_target');
  expect(await status(code)).toBe(401);

  const { body: tokens, headers } = await client.exchange(code);
  expect(tokens).toMatchObject({ token_type: 'Bearer', expires_in: 3600 });
  expect(headers.get('cache-control')).toBe('no-store');
  expect(await status(tokens.access_token)).toBe(200);
  expect(await client.exchange(code)).toMatchObject(INVALID_GRANT);
  expect(await status(tokens.access_token)).toBe(401);
  expect(failuresIn(machine).filter((reason) => reason.startsWith('oauth_'))).toEqual([
    'oauth_wrong_verifier',
    'oauth_wrong_redirect',
    'oauth_unknown_authorization_code',
    'oauth_wrong_resource',
    'oauth_replayed_authorization_code',
  ]);
});

test('refresh tokens rotate, a replay or a revocation ends one sign-in, and the key ends them all', async () => {
  const { machine, client, status } = await served();
  const [first, revoked, bystander] = [
    await client.signIn('web'),
    await client.signIn('web'),
    await client.signIn('web'),
  ];
  const other = await HandClient.registered(machine);
  expect(await other.refresh(first.refresh_token)).toMatchObject(INVALID_GRANT);
  const second = (await client.refresh(first.refresh_token)).body;
  const atOnce = await Promise.all([client, client, other].map((sender) => sender.refresh(second.refresh_token)));
  const third = atOnce[0].body;
  expect(atOnce).toMatchObject([{ status: 200 }, { body: third }, INVALID_GRANT]);
  expect([await status(second.access_token), await status(third.access_token)]).toEqual([200, 200]);
  expect(await client.refresh(second.refresh_token)).toMatchObject(INVALID_GRANT);
  expect(await client.refresh(third.refresh_token)).toMatchObject(INVALID_GRANT);
  expect(await status(third.access_token)).toBe(401);

  expect((await other.revoke(revoked.refresh_token)).status).toBe(200);
  expect(await status(revoked.access_token)).toBe(200);
  expect((await client.revoke(revoked.refresh_token)).status).toBe(200);
  expect(await status(revoked.access_token)).toBe(401);
  expect(machine.audit().filter(({ event }) => event === 'signed_out')).toMatchObject([
    { keyName: 'web', denialReason: 'oauth_replayed_refresh_token' },
    { keyName: 'web', endpoint: '/oauth/revoke' },
  ]);

  expect(await status(bystander.access_token)).toBe(200);
  const unspent = await client.consent('web');
  const { ticket } = await client.enter(await codeFor(machine, 'web'));
  const unentered = await codeFor(machine, 'web');
  await operatorOf(machine).revokeKey('web');
  await oauthKey(machine, 'web');
  expect(await status(bystander.access_token)).toBe(401);
  expect(await client.refresh(bystander.refresh_token)).toMatchObject(INVALID_GRANT);
  expect(await client.exchange(unspent)).toMatchObject(INVALID_GRANT);
  expect((await client.decide(ticket, 'allow')).status).toBe(400);
  expect((await client.enter(unentered)).status).toBe(403);
});

test('an open call ends with its sign-in, and with its key', async () => {
  const { machine, client } = await served();
  machine.program('linger', 'touch "$1"; exec sleep 600');
  const endings = {
    token: (token) => client.revoke(token),
    key: () => operatorOf(machine).revokeKey('web'),
  };
  for (const [name, end] of Object.entries(endings)) {
    const { access_token: token } = await client.signIn('web');
    const call = callTool(machine, token, 'exec', { args: ['linger', name], wait: 55_000 }).catch(() => 'closed');
    await expect.poll(() => existsSync(join(machine.work, name))).toBe(true);
    await end(token);
    expect(await call).toBe('closed');
  }
});

test("a client that asks for a secret must send it, and all tokens share their key's rate limit", async () => {
  const { machine, client: open } = await served({ rateLimit: { max: 1000 } });
  expect(open.registration.body).toMatchObject({ token_endpoint_auth_method: 'none' });
  expect(open.registration.body).not.toHaveProperty('client_secret');
  const client = await HandClient.registered(machine, { token_endpoint_auth_method: 'client_secret_basic' });
  const secret = client.registration.body.client_secret;
  const code = await client.consent('web');
  for (const wrong of [undefined, 'wrong', hash('sha256', secret)]) {
    expect((await client.exchange(code, { client_secret: wrong })).body.error).toBe('invalid_client');
  }
  expect(failuresIn(machine)).toEqual(Array(3).fill('oauth_bad_client'));
  const basic = { Authorization: `Basic ${btoa(`${client.id}:${secret.replace('_', '%5F')}`)}` };
  const replies = [
    await client.exchange(code, { client_id: undefined }, basic),
    await client.exchange(await client.consent('web'), { client_secret: secret }),
  ];
  const left = [];
  for (const { body } of replies) {
    left.push((await callTool(machine, body.access_token)).headers.get('ratelimit-remaining'));
  }
  expect(left).toEqual(['999', '998']);
  expect(machine.readConfig('agent-exec.db-wal')).toContain(hash('sha256', secret));
  expect(machine.readConfig('agent-exec.db-wal')).not.toContain(secret);
});
