import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { request as httpRequest } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { readPublicUrl } from '../../../src/base/config/public-url.ts';
import { shareUrls } from '../../../src/cli/connect/share-urls.ts';
import { ENDPOINTS } from '../../../src/doors/http/endpoints.ts';
import { markdownAt, withPin } from '../../../src/features/guides/at-site.ts';
import { redeem, ticketFor } from '../../console/support.ts';
import { makeFleet } from '../../support/fleet.ts';
import { KEY, Machine, serve } from '../../support/machine.ts';

const BASE = 'https://example.com/ax';
const dotEnv = `AGENT_EXEC_PUBLIC_URL=${BASE}/`;

test('under a prefix, links have it once and paths not at all', async () => {
  const allow = Array.from({ length: 400 }, (_, index) => `tool${index} run`);
  const machine = await serve({ exec: { allow: ['echo *', ...allow] } }, { dotEnv });
  const get = (path, options) => machine.request(path, options);

  const pages = new Set(['/ax/index.html', '/ax/api?format=html']);
  for (const path of pages) {
    const page = await get(path);
    expect([path, page.status]).toEqual([path, 200]);
    for (const [, href] of page.text.matchAll(/href="([^"#]+)/g)) {
      expect(href).toMatch(/^\/ax\/(?!ax\/)/);
      if (href.endsWith('.html')) pages.add(href);
    }
  }
  expect(pages.size).toBeGreaterThan(8);
  expect((await get('/nowhere.html')).text).toContain('href="/ax/SKILL.html"');

  for (const path of ['/ax', '/SKILL.md', '/ax/llms.txt', '/skills', '/api/SKILL.md', '/nowhere.md']) {
    const markdown = (await get(path, { key: null })).text;
    const links = [...markdown.matchAll(/\]\(([^)]*)\)/g)].map(([, target]) => target);
    expect(links.length).toBeGreaterThan(0);
    for (const link of links) expect(link).toMatch(/^https:\/\/example\.com\/ax\/(?!ax\/)/);
    expect(markdown).toContain(`goes after \`${BASE}\`.`);
  }
  const guide = await get('/ax/SKILL.md');
  expect(guide.text).toContain('curl "$URL/api/exec"');
  expect(guide.text).toContain('That is what `$URL` stands for');
  expect(guide.bytes.length).toBeLessThanOrEqual(5000);
  expect((await get('/SKILL.json')).body.lines).toEqual(guide.text.trimEnd().split('\n'));
  expect((await get('/SKILL.s.js')).text).toContain(`m.base = "${BASE}";`);
  expect((await get('/openapi.json')).body.servers).toEqual([{ url: BASE }]);

  for (const { url, digest } of (await get('/ax/.well-known/agent-skills/index.json')).body.skills) {
    expect(url).toMatch(/^\/ax\/\.well-known\//);
    expect(digest).toBe(
      `sha256:${createHash('sha256')
        .update((await get(url)).bytes)
        .digest('hex')}`,
    );
  }

  const job = await get('/ax/api/jobs', { body: { args: ['echo'], start: false } });
  expect(job.headers.get('location')).toBe(`/ax/api/jobs/${job.body.id}`);
  expect(job.body.next).toMatch(/^\w+ \/api\/jobs\//);
  expect((await get('/ax/api/exce')).body).toEqual((await get('/api/exce')).body);
  expect((await get('/ax/api/exce')).body.skill).not.toContain('/ax');
  expect((await get('/ax?format=json')).body.start).toBe('/SKILL.md');
  expect((await get('/axe/ping')).status).toBe(404);
  expect((await get('/ax/api/acl', { key: null })).status).toBe(401);
});

test("under a prefix, a fleet run's Location has it", async (context) => {
  const { hub } = await makeFleet(context, { hosts: { away: {} }, hubDotEnv: dotEnv });
  await hub.start();
  const run = { body: { hosts: 'away', args: ['echo'], wait: 0 } };
  await expect.poll(async () => (await hub.request('/api/fleet/runs', run)).status).toBeLessThan(300);
  const { headers, body } = await hub.request('/ax/api/fleet/runs', run);
  expect(headers.get('location')).toBe(`/ax/api/fleet/runs/${body.id}`);
});

test('under a prefix, an upload is asked for once, and only if it may be written', async () => {
  const machine = new Machine();
  await machine.setUp({ files: { work: { path: machine.work, write: true } } }, dotEnv).start();
  const upload = (key) =>
    new Promise((resolve, reject) => {
      let asked = 0;
      const headers = { 'X-API-Key': key, Expect: '100-continue', 'Content-Length': 2 };
      const request = httpRequest(`${machine.url}/ax/api/files/work/a.txt`, { method: 'PUT', headers, agent: false });
      request.on('continue', () => ++asked === 1 && request.end('hi')).on('error', reject);
      request.on('response', (response) => text(response).then(() => resolve([response.statusCode, asked])));
    });
  expect(await upload('wrong')).toEqual([401, 0]);
  expect(await upload(KEY)).toEqual([201, 1]);
});

test('a notice links to the console, which takes changes from the public origin and no other', async () => {
  const machine = new Machine();
  const file = join(machine.home, 'events.jsonl');
  const notifiers = { log: { type: 'file', path: file } };
  await machine.setUp({ exec: { ask: ['echo *'] }, notifiers }, dotEnv).start();
  await machine.job(['echo', 'hi'], { wait: 0 });
  await expect
    .poll(() => JSON.parse(readFileSync(file, 'utf8')).data)
    .toMatchObject({ url: `${BASE}/console#/approvals`, text: expect.stringContaining(`Console: ${BASE}/console#/`) });

  const ticket = await ticketFor(machine);
  expect((await redeem(machine, ticket, { Origin: 'https://example.org' })).status).toBe(403);
  const { headers } = await redeem(machine, ticket, { Origin: 'https://example.com' });
  expect(headers.get('set-cookie')).toMatch(/Path=\/ax\/console;.*Secure/);
  expect(headers.has('strict-transport-security')).toBe(false);
});

test('X-Forwarded-Proto counts only from a trusted proxy', async () => {
  const machine = await serve();
  const headers = { 'Sec-Fetch-Site': 'same-origin', 'X-Forwarded-Proto': 'https' };
  const cookie = async () => (await redeem(machine, await ticketFor(machine), headers)).headers.get('set-cookie');
  expect(await cookie()).not.toContain('Secure');
  machine.writeSettings({ trustProxy: ['127.0.0.1'] });
  await expect.poll(cookie).toContain('Secure');
  expect((await machine.request('/openapi.json', { headers })).body.servers).toEqual([{ url: '/' }]);
});

test("a prefix cannot start as one of the server's routes does", () => {
  const read = (path) => () => readPublicUrl({ AGENT_EXEC_PUBLIC_URL: `https://example.com${path}` });
  for (const { path } of [...ENDPOINTS, { path: '/console' }]) {
    if (path !== '/') expect(read(`/${path.split('/')[1]}/x`), path).toThrow('AGENT_EXEC_PUBLIC_URL');
  }
  expect(read('/apis/api')()).toBe('https://example.com/apis/api');
});

test('the public URL is shared first, unless another address is asked for', () => {
  const urls = (options) => shareUrls(options, { host: '127.0.0.1', port: 3333, tls: true, publicUrl: BASE });
  expect(urls({})).toEqual([BASE]);
  expect(urls({ all: true })).toEqual([BASE, 'https://127.0.0.1:3333']);
  expect(urls({ local: true })).toEqual(['https://127.0.0.1:3333']);
  expect(urls({ ip: 'box:4444' })).toEqual(['https://box:4444']);
});

test('only links from the root are rewritten, and never in code', () => {
  const rewritten = (markdown) => markdownAt({ url: BASE, prefix: '/ax' }, markdown).split('\n\nEvery')[0];
  expect(rewritten('[`a`](/a) [b](</b>)\n[c]: /c')).toBe(`[\`a\`](${BASE}/a) [b](<${BASE}/b>)\n[c]: ${BASE}/c`);
  const untouched = '`[a](/a)` ``x`[a](/a)`` [a\\](/a) [a](//host/a) [a](b.md) GET /a\n```\n[a](/a)\n```';
  expect(rewritten(untouched)).toBe(untouched);
});

test('only a curl command that calls this server gets the pin', () => {
  expect(withPin('curl -N \\\n  "$URL/a"', 'P')).toBe('curl -k --pinnedpubkey P -N \\\n  "$URL/a"');
  expect(withPin('curl https://a.example | curl -T - $URL/a', 'P')).toBe(
    'curl https://a.example | curl -k --pinnedpubkey P -T - $URL/a',
  );
  const untouched = '`curl -d @file` to `$URL/a`\ncurl https://a.example\nopen $URL/a';
  expect(withPin(untouched, 'P')).toBe(untouched);
});
