import { once } from 'node:events';
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { npmMachine } from './cli/upkeep/npm-machine.ts';
import { ROOT } from './support/machine.ts';

/** A clone that needs one package, from a registry on loopback whose first replies break off. */
async function cloneOnBadNetwork(context, brokenReplies) {
  const machine = npmMachine(context);
  const write = (name, content) => {
    mkdirSync(dirname(join(machine.work, name)), { recursive: true });
    writeFileSync(join(machine.work, name), typeof content === 'string' ? content : JSON.stringify(content));
  };
  const part = { name: 'part', version: '1.0.0' };
  const manifest = { name: 'clone', type: 'module', dependencies: { part: '1.0.0' } };
  write('part/package.json', part);
  write('package.json', manifest);
  write('package-lock.json', { lockfileVersion: 3, packages: { '': manifest, 'node_modules/part': part } });
  write('src/main.ts', '');
  write('scripts/build.js', "console.log('built');");
  cpSync(join(ROOT, 'scripts/prepare.js'), join(machine.work, 'scripts/prepare.js'));
  await machine.shell('tar czf part.tgz part');

  let left = brokenReplies;
  const registry = createServer((request, response) => {
    const dist = { tarball: `http://${request.headers.host}/part.tgz` };
    if (request.url === '/part.tgz') response.end(readFileSync(join(machine.work, 'part.tgz')));
    else if (left-- > 0) response.writeHead(200, { 'Content-Length': 999 }).write('{', () => request.socket.destroy());
    else response.end(JSON.stringify({ name: 'part', versions: { '1.0.0': { ...part, dist } } }));
  }).listen(0, '127.0.0.1');
  onTestFinished(() => registry.close());
  await once(registry, 'listening');
  Object.assign(machine.env, {
    npm_config_offline: 'false',
    npm_config_audit: 'false',
    npm_config_fetch_retries: '0',
    npm_config_registry: `http://127.0.0.1:${registry.address().port}`,
  });
  const isInstalled = () => existsSync(join(machine.work, 'node_modules/part/package.json'));
  return { write, isInstalled, prepare: () => machine.shell('node scripts/prepare.js') };
}

test('an install whose connection drops is tried again', async (context) => {
  const clone = await cloneOnBadNetwork(context, 2);
  expect(await clone.prepare()).toMatchObject({ code: 0, stdout: '', stderr: expect.stringMatching(/lost.*built/s) });
  expect(clone.isInstalled()).toBe(true);
});

test("an install that keeps failing ends with npm's message and the next step", async (context) => {
  const clone = await cloneOnBadNetwork(context, Number.POSITIVE_INFINITY);
  const { code, stderr } = await clone.prepare();
  expect(code).toBe(1);
  expect(stderr).toMatch(/ECONNRESET.*run this again\.\n$/s);
});

test('an install that was interrupted is made again, and a whole one is not', async (context) => {
  const clone = await cloneOnBadNetwork(context, 0);
  clone.write('node_modules/part/half.js', '');
  expect((await clone.prepare()).code).toBe(0);
  expect(clone.isInstalled()).toBe(true);
  expect((await clone.prepare()).stderr).not.toContain('Installing');
});
