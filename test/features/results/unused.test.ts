import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { ROOT } from '../../support/machine.ts';
import { withPlugins } from '../plugins/support.ts';

test("of the nodes, a server's start evaluates only the settings and the way to the rest", async () => {
  const entry = 'src/server/start-server.ts';
  const options = { absWorkingDir: ROOT, entryPoints: [entry], bundle: true, packages: 'external', platform: 'node' };
  const { inputs } = (await build({ ...options, format: 'esm', metafile: true, write: false })).metafile;
  const reached = new Set([entry]);
  for (const file of reached) {
    for (const { path, kind } of inputs[file]?.imports ?? []) if (kind !== 'dynamic-import') reached.add(path);
  }
  expect(reached).toContain('src/features/results/results.ts');
  expect([...reached].filter((file) => /results\/(node-|search|removal|parse-tree)|routes\/nodes/.test(file))).toEqual(
    [],
  );
});

test('a plugin named results keeps its public guide', async () => {
  const guide = '---\nname: results\ndescription: Of the plugin.\n---\n\n# The plugin\n';
  const machine = await withPlugins({ results: { 'public/SKILL.md': guide } }).start();
  expect((await machine.request('/skills/results/SKILL.md')).text).toContain('# The plugin');
  const { text } = await machine.request('/skills');
  expect(text).toContain('Of the plugin.');
  expect(text).not.toContain('unchanging nodes');
});
