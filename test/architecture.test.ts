import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from './support/machine.ts';

const page = readFileSync(join(ROOT, 'docs/architecture.md'), 'utf8');
/** From the top down, as the page draws them. */
const layers = [...page.matchAll(/^ {2}(\w+)\/ /gm)].map(([, layer]) => layer);
const sources = readdirSync(join(ROOT, 'src'), { recursive: true }).filter((file) => /\.tsx?$/.test(file));
const textOf = (file) => readFileSync(join(ROOT, 'src', file), 'utf8');
const importsOf = (file) => [...textOf(file).matchAll(/(?:from |import\(|import )'([^']+)'/g)].map(([, name]) => name);
const filesImporting = (pattern) => sources.filter((file) => importsOf(file).some((name) => pattern.test(name)));

/** Every import of one source file by another, types included. */
const edges = sources.flatMap((from) =>
  importsOf(from)
    .filter((name) => name.startsWith('.'))
    .map((name) => ({ from, to: join(dirname(from), name) }))
    .filter(({ to }) => !to.startsWith('..')),
);

test('the page draws every layer of the source, and names every feature', () => {
  expect(layers.toSorted()).toEqual(readdirSync(join(ROOT, 'src')).sort());
  for (const feature of readdirSync(join(ROOT, 'src/features'))) expect(page).toContain(feature);
});

test('imports point down, so the core knows no feature', () => {
  const depthOf = (file) => layers.indexOf(file.split('/')[0]);
  expect(layers.slice(-3)).toEqual(['features', 'core', 'base']);
  expect(edges.filter(({ from, to }) => depthOf(to) < depthOf(from))).toEqual([]);
});

test('no feature rests on itself through others', () => {
  const featureOf = (file) => /^features\/([^/]+)/.exec(file)?.[1];
  const uses = edges
    .map(({ from, to }) => [featureOf(from), featureOf(to)])
    .filter(([user, used]) => user && used && user !== used);
  let left = uses;
  for (let count = -1; count !== left.length; ) {
    count = left.length;
    const users = new Set(left.map(([user]) => user));
    left = left.filter(([, used]) => users.has(used));
  }
  expect(uses.length).toBeGreaterThan(0);
  expect([...new Set(left.map((pair) => pair.join(' -> ')))]).toEqual([]);
});

test('the database stays in its folder, and the policy does no I/O', () => {
  expect(filesImporting(/^libsql$/)).toEqual(['base/store/database.ts']);
  expect(filesImporting(/^node:(fs|net|http|child_process)/).filter((file) => file.startsWith('core/policy'))).toEqual(
    [],
  );
});

test('no new code launches a command: there are the gate, its hook, the supervisor, a notifier and the scan', () => {
  expect(sources.filter((file) => /launcher\.launch\(/.test(textOf(file))).sort()).toEqual([
    'core/auth-hook/asker.ts',
    'core/gate/run-plan.ts',
    'core/process/run-mark.ts',
    'core/process/secret-masks.ts',
    'features/jobs/supervisor/supervised-job.ts',
    'features/kits/scan/probe.ts',
    'features/notify/run-program.ts',
  ]);
  expect(filesImporting(/^node:child_process/).filter((file) => /^(doors|server)\//.test(file))).toEqual([]);
});

test('only the gate judges a command for a door, and only the server chooses how it is confined', () => {
  const importersOf = (target) => [...new Set(edges.filter(({ to }) => to.startsWith(target)).map(({ from }) => from))];
  expect(importersOf('core/gate/launch-plan.ts').filter((file) => /planLaunch\(/.test(textOf(file)))).toEqual([
    'core/gate.ts',
  ]);
  const outsiders = importersOf('core/sandbox/bubblewrap/').filter(
    (file) => !file.startsWith('core/sandbox/bubblewrap/'),
  );
  expect(outsiders.sort()).toEqual(['core/sandbox/confiners.ts']);
});
