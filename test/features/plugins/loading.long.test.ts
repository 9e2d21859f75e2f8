import { renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { addPlugin, coded, rules, withPlugins } from './support.ts';

/** Holds the thread as a busy loop does, but leaves the processor to other tests. */
const NAP = 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20)';

const ROUTES = `(router) => router.get('/', (req, res) => res.json(word))`;
const COMMON = { 'word.js': `module.exports = 'loaded';` };
const ESM = { 'word.js': `export default 'loaded';` };
const FORMATS = {
  common: { ...COMMON, 'index.js': `const word = require('./word.js'); module.exports = { routes: ${ROUTES} };` },
  lazy: {
    ...COMMON,
    'index.js': `exports.routes = (router) => router.get('/', (req, res) => res.json(require('./word')));`,
  },
  named: { ...ESM, 'index.js': `import word from './word.js'; export const routes = ${ROUTES};` },
  default: { ...ESM, 'index.js': `import word from './word.js'; export default { routes: ${ROUTES} };` },
  awaiting: {
    ...ESM,
    'index.js': `const { default: word } = await import('./word.js'); export const routes = ${ROUTES};`,
  },
};

test.each([undefined, 'module', 'commonjs'])('CommonJS and ESM load under a package of type %s', async (type) => {
  const machine = withPlugins({ guide: { 'index.js': `throw new Error('a skill plugin has no code');` } });
  for (const [name, files] of Object.entries(FORMATS))
    addPlugin(machine, name, { ...coded('', { command: name }), ...files });
  if (type) writeFileSync(join(machine.home, 'package.json'), JSON.stringify({ type }));
  renameSync(machine.config('plugins/common'), join(machine.home, 'else where'));
  symlinkSync(join(machine.home, 'else where'), machine.config('plugins/common'));
  await machine.start();
  for (const name of Object.keys(FORMATS)) expect((await machine.request(`/api/command/${name}`)).body).toBe('loaded');
  expect(machine.server.err).not.toMatch(/Warning/);
});

test.each([
  [`\nthrow new Error('boom');`, /line 2: boom/],
  [`\nexports.before = (;`, /line 2: SyntaxError/],
  [`import fs from 'node:fs';\nexport const = 1;`, /line 2: SyntaxError/],
  [`require('no-such-package');`, /Cannot find module 'no-such-package'/],
  [`exports.before = 'x';`, /"before" must be a function/],
  [`module.exports = () => {};`, /bare function/],
  [`exports.routes = async () => { throw new Error('boom'); };`, /boom/],
  [`Promise.reject(new Error('floating'));`, /floating/],
  [`setInterval(() => {}, 99); await new Promise(() => {});`, /did not finish within 10 ?s/],
  [`export const before = () => {}; for (;;) ${NAP};`, /blocked the server/],
])(
  'the start fails on %j',
  async (source, cause) => {
    const machine = withPlugins({ bad: coded(source) });
    const { code, stderr } = await machine.cli('start');
    expect(code).toBe(1);
    expect(stderr).toMatch(cause);
    expect(stderr).toMatch(/Mend the plugin "bad"/);
  },
  45_000,
);

test('restart finds a broken plugin while the old server still serves', async () => {
  const machine = await withPlugins({ p: coded('') }).start();
  for (const [files, cause] of [
    [{ 'index.js': `throw new Error('boom');` }, /boom/],
    [{ 'index.js': `process.exit(3);` }, /exit code 3/],
    [{ 'settings.json': '{' }, /syntax error/],
  ]) {
    const { code, stderr } = await addPlugin(machine, 'p', files).cli('restart');
    expect([code, stderr]).toEqual([1, expect.stringMatching(cause)]);
    expect((await machine.exec(['echo', 'hi'])).status).toBe(200);
  }
  addPlugin(machine, 'p', coded(`setInterval(() => {}, 99); exports.after = () => ({ output: 'new' });`));
  expect((await machine.cli('restart')).code).toBe(0);
  expect((await machine.exec(['echo', 'hi'])).body.output).toBe('new');
});

test('status lists what waits for a restart', async () => {
  const machine = await withPlugins({
    edited: coded(''),
    gone: coded('', { command: 'id' }),
    off: coded('', { command: 'pwd' }),
    same: rules({}),
  }).start();
  const waiting = async () => (await machine.cli('status', '--json')).json.needsRestart;
  addPlugin(machine, 'same', { 'state.json': {} });
  expect(await waiting()).toEqual([]);

  addPlugin(machine, 'edited', { 'index.js': '// new' });
  addPlugin(machine, 'fresh', coded('', { command: 'date' }, { allow: 'date' })).writeSettings({
    plugins: { disabled: 'off' },
  });
  rmSync(machine.config('plugins/gone'), { recursive: true });
  expect(await waiting()).toEqual(
    ['edited (changed)', 'gone (removed)', 'off (disabled)', 'fresh (new)'].map((text) => `plugin ${text}`),
  );
  expect((await machine.exec(['date'])).status).toBe(403);
});

test('a failed start in the foreground ends, whatever the plugin left running', async () => {
  const machine = withPlugins({ bad: coded(`setTimeout(() => process.exit(7), 20_000); throw new Error('boom');`) });
  expect((await machine.cli('start', '-f')).code).toBe(1);
});
