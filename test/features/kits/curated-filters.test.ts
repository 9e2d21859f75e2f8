import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { addKit, expectRefused, fingerprint, projectMachine } from './support.ts';

test("the files kit's filters work in a pipeline, and none writes, runs or reads outside", async () => {
  const { machine, project } = projectMachine('kit');
  writeFileSync(join(project, 'a.log'), '1 x GET /a 500\n2 x GET /b 200\n3 x GET /b 500\n4 x GET /a 500\n');
  await addKit(machine, 'files', '--path', project);
  await machine.start();
  const before = fingerprint(project);
  const post = async (body) => (await machine.request('/api/exec', { body })).body;

  const guide = (await machine.request('/private/skills/files/SKILL.md')).text;
  const example = JSON.parse(/`(\{"args":[^`]*"pipe"[^`]*)`/.exec(guide)[1]);
  expect(example.pipe).toEqual([['cut', '-d', ' ', '-f4'], ['sort'], ['uniq', '-c']]);
  expect((await post(example)).output).toMatch(/^ +2 \/a\n +1 \/b\n$/);
  const pipe = [
    ['grep', '-v', '200'],
    ['tr', '/', '-'],
    ['tail', '-n', '+2'],
    ['head', '-1'],
    ['wc', '-w'],
  ];
  expect((await post({ args: ['sort', '-rn', '-k', '1', 'a.log'], pipe })).output.trim()).toBe('5');
  const { hint } = await post({ args: ['cat', 'a.log', '|', 'cut', '-d', '|', '-f1'] });
  expect(hint).toContain('Send {"args":["cat","a.log"],"pipe":[["cut","-d","|","-f1"]]}');

  await expectRefused(machine, [
    ...['-o b', '-ob', '-rob', '--out=b', '-T .', '--compress-program=true', '--files0-from=a.log'].map(
      (option) => `sort ${option} a.log`,
    ),
    'sort -t -t ../x',
    'sort -k 1 ../x',
    'uniq a.log b',
    'uniq - b',
    'uniq -f 1 a.log b',
    'cut -d -- ../x',
    'cut -f1 .env',
    'grep -f a.log',
  ]);
  expect(fingerprint(project)).toEqual(before);
});
