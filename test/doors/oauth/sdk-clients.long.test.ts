import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { Client, StreamableHTTPClientTransport } from '@modelcontextprotocol/client';
import { Client as OlderClient } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport as OlderTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { expect, onTestFinished, test } from 'vitest';
import { accessibilityFaults, withBrowser } from '../../console/support.ts';
import { allowing, serve } from '../../support/machine.ts';
import { serveTls } from '../../support/tls.ts';
import { codeFor, HandClient, oauthKey } from './support.ts';

const openPage = withBrowser();
const SDKS = { current: [Client, StreamableHTTPClientTransport], older: [OlderClient, OlderTransport] };
const NAME = '<b>Helper</b> & "co"';

async function listening(handler) {
  const server = createServer(handler).listen(0, '127.0.0.1');
  onTestFinished(() => server.close().closeAllConnections());
  await once(server, 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}

/** Whether the second click of a double click would reach the server is a matter of timing, so its event is watched. */
async function pressTwice(page, name) {
  const loaded = page.waitForEvent('load');
  const sent = await page.getByRole('button', { name, exact: true }).evaluate((button) => {
    const sent = [];
    addEventListener('submit', (event) => sent.push(!event.defaultPrevented));
    button.click();
    button.click();
    return sent;
  });
  expect(sent).toEqual([true, false]);
  await loaded;
}

/** What an app keeps for its SDK. */
function memoryProvider(redirectUrl) {
  const kept = {};
  const provider = { kept, redirectUrl, clientMetadata: { client_name: NAME, redirect_uris: [redirectUrl] } };
  for (const name of ['ClientInformation', 'Tokens', 'CodeVerifier', 'DiscoveryState']) {
    provider[name[0].toLowerCase() + name.slice(1)] = () => kept[name];
    provider[`save${name}`] = (value) => Object.assign(kept, { [name]: value });
  }
  return { ...provider, redirectToAuthorization: (url) => Object.assign(kept, { pageUrl: url.href }) };
}

/** Signs in as an app does, runs a command, and runs two at once after its access token has stopped working. */
async function signInAndRun(sdk, url, redirectUrl, fetch, consent) {
  const [McpClient, Transport] = SDKS[sdk];
  const authProvider = memoryProvider(redirectUrl);
  const { kept } = authProvider;
  const newTransport = () => new Transport(new URL(url), { authProvider, fetch });
  const newClient = () => new McpClient({ name: 'test', version: '1.0.0' });
  const refused = newTransport();
  await expect(newClient().connect(refused)).rejects.toThrow(/unauthorized/i);
  const answer = await consent(kept.pageUrl);
  await refused.finishAuth(sdk === 'older' ? answer.get('code') : answer);

  const client = newClient();
  onTestFinished(() => client.close());
  await client.connect(newTransport());
  const run = async () => (await client.callTool({ name: 'exec', arguments: { args: ['echo', sdk] } })).content[0].text;
  expect(await run()).toContain(sdk);
  const { refresh_token: first } = kept.Tokens;
  kept.Tokens.access_token = 'expired';
  for (const output of await Promise.all([run(), run()])) expect(output).toContain(sdk);
  expect(kept.Tokens.refresh_token).not.toBe(first);
}

test('both SDKs sign in over TLS, with the consent page in Chromium', async (context) => {
  const machine = await serveTls(allowing('echo *'));
  const page = await openPage(context, `${machine.url}/ping`, { ignoreHTTPSErrors: true });
  // This browser is meant to leave the server. As at many apps, the callback leads on to yet another site.
  page.context().removeAllListeners('request');
  const home = await listening((_request, response) => response.end('Connected'));
  const app = await listening(({ url }, response) => response.writeHead(302, { Location: home + url }).end());
  const flags = { current: ['--allow', 'echo *', '--expires', '8h'], older: [] };

  for (const sdk of Object.keys(SDKS)) {
    const { json } = await machine.cli('share', '--oauth', '--name', 'web', ...flags[sdk], '--json');
    await signInAndRun(sdk, json.url, `${app}/back`, machine.trustingFetch, async (pageUrl) => {
      const enter = async (code) => {
        await page.getByLabel('One-time code').fill(code);
        await pressTwice(page, 'Continue');
      };
      await page.goto(pageUrl);
      if (sdk === 'current') {
        await enter('WRONG');
        expect(await page.getByRole('alert').textContent()).toContain('wrong');
        expect(await accessibilityFaults(page)).toEqual([]);
      }
      await enter(json.code);
      const terms = await page.locator('dl').textContent();
      for (const words of [NAME, `${app}/back`, 'Run echo *', 'key revoke web']) expect(terms).toContain(words);
      if (sdk === 'current') expect(await accessibilityFaults(page)).toEqual([]);
      await pressTwice(page, 'Allow');
      await page.getByText('Connected', { exact: true }).waitFor();
      return new URL(page.url()).searchParams;
    });
  }
  const starts = machine.audit().filter(({ event }) => event === 'start');
  expect(starts).toMatchObject(Array(6).fill({ keyName: 'web', authSource: 'oauth' }));
});

test('both SDKs sign in through a proxy that forwards only a prefix', async () => {
  const proxy = await listening((incoming, response) => {
    const { url, method, headers } = incoming;
    if (!url.startsWith('/ax/')) return response.writeHead(404).end();
    const relay = (reply) => reply.pipe(response.writeHead(reply.statusCode, reply.headers));
    incoming.pipe(request(machine.url + url, { method, headers }, relay).on('error', () => response.destroy()));
  });
  const base = `${proxy}/ax`;
  const machine = await serve(allowing('echo *'), { dotEnv: `AGENT_EXEC_PUBLIC_URL=${base}` });
  await oauthKey(machine, 'web');
  const browser = new HandClient({ request: machine.request, fetch: machine.fetch, url: '' });

  for (const sdk of Object.keys(SDKS)) {
    await signInAndRun(sdk, `${base}/mcp`, 'https://app.test/back', fetch, async (pageUrl) => {
      browser.pagePath = () => pageUrl;
      const { ticket } = await browser.enter(await codeFor(machine, 'web'));
      return new URL((await browser.decide(ticket, 'allow')).headers.get('location')).searchParams;
    });
  }
  const wellKnown = (path) => machine.request(`/.well-known/${path}`, { key: null });
  expect((await wellKnown('oauth-authorization-server/ax')).body.issuer).toBe(base);
  expect((await wellKnown('oauth-protected-resource/ax/mcp')).body.resource).toBe(`${base}/mcp`);
  expect((await wellKnown('oauth-protected-resource/other/mcp')).status).toBe(404);
});
