import { Validator } from '@seriousme/openapi-schema-validator';
import express from 'express';
import { expect, onTestFinished, test, vi } from 'vitest';
import { loadSettingsContext } from '../../../../src/base/config/context.ts';
import { readServerOptions } from '../../../../src/base/config/server-options.ts';
import { createApp } from '../../../../src/doors/http/app.ts';
import { openApiDocument } from '../../../../src/doors/http/openapi/document.ts';
import { hubRoutes } from '../../../../src/doors/http/routes/hub-routes.ts';
import { nodeRoutes } from '../../../../src/doors/http/routes/nodes.ts';
import { routeKindOf } from '../../../../src/doors/link/relayed-routes.ts';
import { assemble } from '../../../../src/server/assemble.ts';
import { Machine, serve } from '../../../support/machine.ts';
import { Contract } from './contract.ts';

const document = JSON.parse(JSON.stringify(openApiDocument({ version: '1.0.0', url: '/' })));
const contract = new Contract(document);
const NOT_API = /^\S+ \/(console|hosts|api\/command)\b/;

/** The real app. Express forgets where a router was mounted, so that is noted as it happens. */
async function realApp() {
  const { use } = express.Router.prototype;
  const spy = vi.spyOn(express.Router.prototype, 'use').mockImplementation(function (...args) {
    const known = this.stack.length;
    use.apply(this, args);
    const mounts = [args[0]].flat(Infinity).filter((path) => typeof path === 'string');
    for (const layer of this.stack.slice(known)) layer.mounts = mounts.length ? mounts : ['/'];
    return this;
  });
  onTestFinished(() => spy.mockRestore());
  const machine = new Machine().setUp();
  const context = loadSettingsContext(machine.env);
  const parts = await assemble({ context, options: readServerOptions(context), startFolder: machine.work });
  onTestFinished(() => parts.jobs.close());
  // These routes are loaded at their first use.
  return createApp(parts, () => {})
    .use('/api', hubRoutes(parts))
    .use('/api/nodes', await nodeRoutes(parts));
}

/** Each as `METHOD /path`. A plain handler on a path of its own, or one for every method, is `ANY /path`. */
function routesOf(router, base = '') {
  const under = (path) => `${base}${path}`.replace(/\/$/, '').replace(/[:*](\w+)/g, '{$1}');
  return router.stack.flatMap(({ route, handle, mounts }) => {
    if (handle.stack) return mounts.flatMap((mount) => routesOf(handle, under(mount)));
    if (!route) return mounts.filter((mount) => mount !== '/').map((mount) => `ANY ${under(mount)}`);
    const isForAll = route.methods._all || route.methods.trace;
    const methods = isForAll ? ['any'] : Object.keys(route.methods);
    return methods.flatMap((method) =>
      [route.path].flat().map((path) => `${method.toUpperCase()} ${under(path) || '/'}`),
    );
  });
}

const described = contract.operations.flatMap(({ method, path, 'x-suffixes': suffixes = [] }) =>
  ['', ...suffixes].map((suffix) => `${method} ${path}${suffix}`),
);
const anyMethod = (route) => route.replace(/^\S+/, 'ANY');

function undescribed(app) {
  const known = [...described, ...described.map(anyMethod)];
  return routesOf(app.router).filter((route) => !known.includes(route) && !NOT_API.test(route));
}

test('describes every route of the real app, and no other', async () => {
  const app = await realApp();
  expect(undescribed(app)).toEqual([]);
  const served = routesOf(app.router);
  // One handler takes every path of a file.
  const isServed = (route) => served.includes(route) || served.includes(anyMethod(route).replace('/{area}/{path}', ''));
  const isRelayed = (route) => {
    const [, method, target] = /^(\S+) \/hosts\/{name}(.*)/.exec(route) ?? [];
    return target !== undefined && routeKindOf(method, target.replace('{id}', 'x'));
  };
  expect(described.filter((route) => !isServed(route) && !isRelayed(route))).toEqual([]);

  app.use('/api/new', express.Router().put('/:name', vi.fn()));
  app.patch('/api/exec', vi.fn());
  expect(undescribed(app)).toEqual(['PUT /api/new/{name}', 'PATCH /api/exec']);
});

test('is valid OpenAPI 3.1, and its references resolve', async () => {
  const validator = new Validator();
  expect(await validator.validate(structuredClone(document))).toEqual({ valid: true });
  expect(validator.version).toBe('3.1');
  expect(validator.resolveRefs().paths['/api/exec'].post.requestBody.content['application/json'].schema).toMatchObject({
    required: ['args'],
    additionalProperties: false,
    properties: { args: { maxItems: 4096 } },
  });
});

test('every body has an example, and every example fits its schema', () => {
  for (const { operationId, requestBody, responses } of contract.operations) {
    const jsonBody = requestBody?.content['application/json'];
    if (jsonBody) expect(jsonBody.example, operationId).toBeDefined();
    const media = [requestBody, ...Object.values(responses)].flatMap((part) => Object.values(part?.content ?? {}));
    for (const { schema, example, examples = {} } of media) {
      const named = Object.keys(examples).map((name) => document.components.examples[name].value);
      for (const value of example ? [example] : named)
        expect(contract.faultsOf(schema, value), operationId).toEqual([]);
    }
  }
});

test('the server and the CLI give the same document, with or without a key', async () => {
  const machine = await serve();
  const { body, text } = await machine.request('/openapi.json', { key: null });
  expect(body.paths).toEqual(document.paths);
  expect((await machine.request('/openapi.json')).text).toBe(text);
  expect((await machine.cli('openapi')).json).toEqual({ ...body, servers: [{ url: machine.url }] });
});

test('the CLI needs no setup, and checks --url', async () => {
  const machine = new Machine();
  expect((await machine.cli('openapi')).json.servers).toEqual([{ url: 'http://127.0.0.1:3333' }]);
  expect((await machine.cli('openapi', '--url', 'https://a.example/x/')).json.servers).toEqual([
    { url: 'https://a.example/x' },
  ]);
  expect(await machine.cli('openapi', '--url', 'box:3333')).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining('"box:3333"'),
  });
});

test('the same table feeds /api and the hints', async () => {
  const machine = await serve();
  const { endpoints } = (await machine.request('/api')).body;
  expect(described).toEqual(
    expect.arrayContaining(endpoints.map(({ method, path }) => `${method} ${path.replace(/:(\w+)/g, '{$1}')}`)),
  );
  for (const [path, meant] of [
    ['/swagger.json', 'GET /openapi.json'],
    ['/openapi.yaml', 'GET /openapi.json'],
    ['/api/tasks/deploy', 'GET /api/tasks.'],
    ['/sse', 'POST /mcp'],
    ['/.well-known/skills', 'GET /.well-known/agent-skills/index.json'],
  ]) {
    expect((await machine.request(path)).body.hint).toContain(meant);
  }
  expect((await machine.request('/api/tasks/deploy', { body: {} })).body.hint).toContain('POST /api/tasks/:name/run');
  for (const path of ['/', '/llms.txt', '/SKILL.md', '/private/skills/any']) {
    const { status, headers } = await machine.request(path, { body: {} });
    expect([path, status, headers.get('allow')]).toEqual([path, 405, 'GET, HEAD']);
  }
  expect((await machine.request('/ping.md', { method: 'HEAD' })).status).toBe(404);
});
