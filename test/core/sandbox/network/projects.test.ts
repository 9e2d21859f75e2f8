// What an agent does all day, with real tools and a registry of the test's own.

import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { needTool } from '../../../support/tools.ts';
import { put } from '../support.ts';
import { NetworkMachine, NODE_FOLDER, serveOutside } from './support.ts';

/** A repository, shared with the registry as its only host. `files` is given the registry's URL. */
async function shareProject(machine, files) {
  const port = await serveOutside((request, reply) => {
    const [type, content] = files(registry)[request.url] ?? [];
    reply.writeHead(content ? 200 : 404, { 'Content-Type': type ?? 'text/plain' }).end(content);
  });
  const registry = `http://registry.test:${port}`;
  put(join(machine.home, '.gitconfig'), '[user]\nname = Olga Operator\nemail = olga@example.com\n');
  execFileSync('git', ['init', '-q', machine.shop], { env: machine.env });
  await machine.share({ read: [NODE_FOLDER], network: [`registry.test:${port}`, `127.0.0.1:${port}`] });
  return registry;
}

async function run(machine, script) {
  const { body } = await machine.job(['sh', '-ec', script], { wait: 55_000 });
  expect(body, JSON.stringify(body)).toMatchObject({ exitCode: 0 });
  return body.output;
}

async function commit(machine, file) {
  await run(machine, `git add ${file} && git commit -qm 'Greet the shop'`);
  const log = execFileSync('git', ['log', '--format=%an: %s'], { cwd: machine.shop, env: machine.env });
  expect(String(log)).toBe('Olga Operator: Greet the shop\n');
}

test('in a Node project an agent installs, edits, tests, commits and fetches from its dev server', async (context) => {
  for (const tool of ['npm', 'git', 'tar']) needTool(context, tool);
  const machine = new NetworkMachine(context);
  const manifest = { name: 'greet', version: '1.0.0' };
  put(join(machine.work, 'package/package.json'), JSON.stringify(manifest));
  put(join(machine.work, 'package/index.js'), "module.exports = (name) => 'hello ' + name;");
  const tarball = execFileSync('tar', ['-cz', 'package'], { cwd: machine.work });
  const scripts = { test: `node -e "assert.equal(require('./app'), 'hello shop')"` };
  put(join(machine.shop, 'package.json'), JSON.stringify({ scripts }));
  put(join(machine.shop, 'app.js'), "module.exports = require('greet')('world');");
  put(join(machine.shop, '.npmrc'), 'audit=false\nfund=false\nupdate-notifier=false\n');
  const registry = await shareProject(machine, (url) => {
    const versions = { '1.0.0': { ...manifest, dist: { tarball: `${url}/greet.tgz` } } };
    return {
      '/greet': ['application/json', JSON.stringify({ name: 'greet', 'dist-tags': { latest: '1.0.0' }, versions })],
      '/greet.tgz': ['application/octet-stream', tarball],
    };
  });

  const refusal = await run(machine, '! npm install --registry https://other.test greet 2>&1');
  expect(refusal).toContain('other.test:443 is not a listed host; ask the operator');
  await run(machine, `npm install --registry ${registry} greet && sed -i s/world/shop/ app.js && npm test`);
  await commit(machine, 'app.js');
  const server = `http.createServer((_, reply) => reply.end(require('./app'))).listen(3000, () => console.log('ready'))`;
  await machine.printed((await machine.job(['node', '-e', server], { wait: 0 })).body.id, 'ready');
  expect(await machine.curl('http://localhost:3000/')).toBe('hello shop');

  expect(await run(machine, '! git ls-remote http://other.test/a.git 2>&1')).toContain('ask the operator');
  expect(await machine.curl('https://other.test/')).toContain('403');
  const usesProxy = process.allowedNodeEnvironmentFlags.has('--use-env-proxy');
  const fetching = `fetch('${registry}/greet').then((reply) => console.log(reply.status), () => console.log('failed'))`;
  expect(await run(machine, `node -e "${fetching}" 2>/dev/null`)).toBe(usesProxy ? '200\n' : 'failed\n');
});

test('in a Python project an agent installs, edits, tests, commits and fetches from its dev server', async (context) => {
  for (const tool of ['pip3', 'git']) needTool(context, tool);
  const machine = new NetworkMachine(context);
  const wheel = 'greet-1.0-py3-none-any.whl';
  const contents = {
    'greet.py': "def greet(name): return 'hello ' + name",
    'greet-1.0.dist-info/METADATA': 'Metadata-Version: 2.1\nName: greet\nVersion: 1.0\n',
    'greet-1.0.dist-info/WHEEL': 'Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n',
    'greet-1.0.dist-info/RECORD': '',
  };
  for (const [name, text] of Object.entries(contents)) put(join(machine.work, name), text);
  const zipping = ['-m', 'zipfile', '-c', wheel, 'greet.py', 'greet-1.0.dist-info'];
  execFileSync('python3', zipping, { cwd: machine.work, env: machine.env });
  put(join(machine.shop, 'app.py'), "from greet import greet\nTEXT = greet('world')\n");
  put(join(machine.shop, 'check.py'), "import app\nassert app.TEXT == 'hello shop'\n");
  const registry = await shareProject(machine, () => ({
    '/simple/greet/': ['text/html', `<!DOCTYPE html><a href="/${wheel}">${wheel}</a>`],
    [`/${wheel}`]: ['application/octet-stream', readFileSync(join(machine.work, wheel))],
  }));

  // The system's pip serves the environment, which saves the seconds that a copy of its own would take.
  await run(machine, 'python3 -m venv --without-pip --system-site-packages .venv');
  const install = '.venv/bin/python -m pip install --disable-pip-version-check --retries 1 greet';
  const refusal = await run(machine, `! ${install} -i https://other.test/simple 2>&1`);
  expect(refusal).toContain('other.test:443 is not a listed host; ask the operator');
  await run(machine, `${install} -i ${registry}/simple --trusted-host registry.test`);
  await run(machine, 'sed -i s/world/shop/ app.py && .venv/bin/python check.py');
  await commit(machine, 'app.py');
  const server = ['.venv/bin/python', '-u', '-m', 'http.server', '8000'];
  await machine.printed((await machine.job(server, { wait: 0 })).body.id, 'Serving HTTP');
  expect(await machine.curl('http://0.0.0.0:8000/app.py')).toContain("greet('shop')");
});

test('a flood of connections is cut off, and the server and other commands go on', async (context) => {
  const machine = await new NetworkMachine(context).share({ read: [NODE_FOLDER], network: ['one.test'] });
  const flood = `const open = (request) => net.connect(61080, '127.0.0.1', function () { this.write(request); })
      .on('error', () => {}).once('data', (reply) => /^HTTP.1.1 503/.test(reply) && console.log('full'))
      .on('close', () => request && open(request));
    for (let count = 0; count < 450; count++) open(count % 4 ? '' : 'CONNECT other.test:443 HTTP/1.1\\r\\n\\r\\n');`;
  await machine.exec(['true']);
  const before = machine.openDescriptors();
  const { id } = (await machine.job(['node', '-e', flood], { wait: 0 })).body;
  await machine.printed(id, 'full');
  expect((await machine.exec(['echo', 'hi'])).body.output).toBe('hi\n');
  expect(machine.openDescriptors() - before).toBeLessThan(300);
  await machine.request(`/api/jobs/${id}/kill`, { body: {} });
  await machine.ended(id);
  await expect.poll(() => machine.curl('other.test')).toContain('not a listed host');
});
