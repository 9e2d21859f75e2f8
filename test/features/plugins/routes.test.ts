import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { coded, withPlugins } from './support.ts';

const ROUTES = `
let atStart, late;
const outcome = (call) => call.then(({ output }) => output, (error) => error.apiCode);
exports.routes = async (router, api) => {
  atStart = await outcome(api.run(['echo', 'start']));
  router.post('/say/:word', async (req, res) => {
    await new Promise((resolve) => setTimeout(resolve, req.body.wait));
    res.json(await api.exec(['echo', req.params.word]));
  });
  router.get('/exec', async (req, res) => res.json(await api.exec(['printf', 'x'])));
  router.get('/run', async (req, res) => res.json(await api.run(['printf', 'x'])));
  router.get('/leave', (req, res) => res.on('close', () => setTimeout(() => { late = outcome(api.run(['echo', 'late'])); })).end());
  router.get('/callers', async (req, res) => res.json([atStart, await late]));
  router.get('/own', (req, res) => res.status(404).json({ mine: true }));
  router.get('/ip', (req, res) => res.json(req.ip));
  router.get('/fail', () => api.fail(418, 'teapot', 'no coffee'));
  router.get('/throws', () => { throw new Error('boom'); });
  router.get('/rejects', () => Promise.reject('boom'));
  router.get('/next', (req, res, next) => next(new Error('boom')));
  router.get('/timer', () => setTimeout(() => { throw new Error('boom'); }));
  router.get('/hangs', () => {});
  router.get('/spins', () => { for (;;); });
  router.get('/tardy', (req, res, next) => res.on('close', () => setTimeout(() => { next(); res.json({}); })));
  router.get('/twice', (req, res) => { res.json({ first: true }); res.json({}); });
};`;

const serveRoutes = (settings) => withPlugins({ p: coded(ROUTES, { type: 'trusted' }) }, settings).start();

test("a route's req.ip is the address that the IP rules judged", async () => {
  const machine = await serveRoutes({ trustProxy: ['127.0.0.1'] });
  const headers = { 'X-Forwarded-For': '192.0.2.7' };
  expect((await machine.request('/api/command/p/ip', { headers })).body).toBe('192.0.2.7');
});

test('routes need the key, and answer in our shape where the plugin does not', async () => {
  const machine = await serveRoutes();
  const get = (path, options) => machine.request(`/api/command/${path}`, options);
  for (const path of ['p/run', 'P/RUN/', 'p/nothing', 'nobody'])
    expect((await get(path, { key: null })).status).toBe(401);
  expect(await get('p/own')).toMatchObject({ status: 404, body: { mine: true } });
  expect(await get('p/fail')).toMatchObject({ status: 418, body: { code: 'teapot', error: 'no coffee' } });
  expect((await get('p/nothing')).body).toMatchObject({ code: 'not_found', skill: '/private/skills/p/SKILL.md' });
  expect((await get('nobody')).body.hint).toContain('/api/plugins');
  expect((await get('p/say/%zz', { method: 'POST' })).status).toBe(400);
  expect((await get('p/say/bare', { method: 'POST' })).body.output).toBe('bare\n');
  expect((await get('p/exec')).body.code).toBe('command_not_allowed');
  expect((await get('p/run')).body.output).toBe('x');
});

test('each call acts for its own request, and for none outside one', async () => {
  const machine = await serveRoutes();
  const say = (word, wait) => machine.request(`/api/command/p/say/${word}`, { body: { wait, memo: word } });
  const replies = await Promise.all([say('slow', 100), say('quick', 0)]);
  for (const { headers, body } of replies) {
    const word = body.output.trim();
    expect(machine.audit().find(({ argv }) => argv[1] === word)).toMatchObject({
      requestId: headers.get('x-request-id'),
      endpoint: `/api/command/p/say/${word}`,
      memo: word,
      plugin: 'p',
    });
  }
  await machine.request('/api/command/p/leave');
  await expect
    .poll(async () => (await machine.request('/api/command/p/callers')).body)
    .toEqual(['plugin_no_caller', 'plugin_no_caller']);
});

test('a fault in a route costs one request', async () => {
  const machine = await serveRoutes({ timeoutMs: 500, killGraceMs: 0 });
  for (const name of ['throws', 'rejects', 'next', 'timer', 'hangs', 'spins', 'tardy']) {
    const { status, body } = await machine.request(`/api/command/p/${name}`);
    expect([name, status, body.code]).toEqual([name, 500, 'plugin_route_error']);
    expect(body.error).toMatch(['hangs', 'spins', 'tardy'].includes(name) ? /did not finish|blocked/ : /boom/);
  }
  expect((await machine.request('/api/command/p/twice')).body).toEqual({ first: true });
  expect((await machine.request('/api/command/p/run')).body.output).toBe('x');
});

test('routes stop while the settings are invalid, and go with the plugin', async () => {
  const machine = await serveRoutes();
  machine.writeSettings('{');
  expect((await machine.request('/api/command/p/own')).body.code).toBe('settings_invalid');
  machine.writeSettings({});
  rmSync(machine.config('plugins/p'), { recursive: true });
  expect((await machine.request('/api/command/p/run')).body.error).toBe('no such plugin');
});

test("a plugin's ask rules and rule objects count, and api.exec does not wait for approval", async () => {
  const machine = await withPlugins({
    p: coded(ROUTES, { type: 'trusted' }, { allow: [{ rule: 'echo *' }], ask: 'echo careful' }),
  }).start();
  const say = (word) => machine.request(`/api/command/p/say/${word}`, { body: {} });
  expect((await say('hi')).body.output).toBe('hi\n');
  expect(await say('careful')).toMatchObject({ status: 403, body: { code: 'approval_required' } });
});
