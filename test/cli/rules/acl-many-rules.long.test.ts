import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { JsonFile } from '../../../src/base/config/json-file.ts';
import { SettingsDraft } from '../../../src/base/config/settings-draft.ts';
import { Machine } from '../../support/machine.ts';
import { tempFolder } from '../../support/temp.ts';

/** Rules of every shape: wide and narrow, with and without warnings, and many that begin alike. */
function settingsWith(count) {
  const each = (make) => Array.from({ length: count }, (_, at) => make(at));
  const allow = [
    ...each((at) => `tool${at} *`),
    ...each((at) => ({ rule: `echo */${at}`, description: 'One of many' })),
    { rule: 'date', sandbox: { write: ['.'] } },
  ];
  return { exec: { allow, deny: each((at) => `tool${at} push *`), ask: each((at) => `cat ~/${at}`) } };
}

/** How many function calls the command makes, as V8 counts them. */
async function workOf(args, count) {
  const machine = new Machine().setUp(settingsWith(count));
  const refusal = {
    timestamp: new Date().toISOString(),
    event: 'refused',
    denialReason: 'command_not_allowed',
    argv: ['echo'],
  };
  machine.writeConfig('audit.jsonl', `${JSON.stringify(refusal)}\n`);
  const folder = tempFolder();
  const child = machine.spawn(args, { env: { NODE_V8_COVERAGE: folder } });
  await child.closed;
  const calls = readdirSync(folder)
    .flatMap((name) => JSON.parse(readFileSync(join(folder, name), 'utf8')).result)
    .filter(({ url }) => url.endsWith('cli.cjs'))
    .flatMap(({ functions }) => functions)
    .reduce((sum, { ranges }) => sum + ranges[0].count, 0);
  return { calls, output: child.out };
}

test.each([
  [['acl', 'add', '*', '--force', '--yes'], 'Allowed: *'],
  [['acl', 'remove', '--contains', 'o', '--yes'], 'Removed: echo */119'],
  [['acl', 'list'], 'tool119 push'],
  [['acl', 'suggest'], "acl add 'echo'"],
  [['doctor'], 'carved out'],
])('the work of %j grows no faster than the rules', async (args, printed) => {
  const [few, many] = await Promise.all([workOf(args, 120), workOf(args, 360)]);
  expect(many.output).toContain(printed);
  expect(many.calls / few.calls).toBeGreaterThan(1.5);
  expect(many.calls / few.calls).toBeLessThan(3.6);
});

test.each([
  ['["a1", "b", "a2", "a3"]', '["b"]'],
  ['["a1", "a2", "b", "a3", "c",]', '["b", "c",]'],
  ['["a1", "a2"]', '[]'],
  ['[\n  "b", // kept\n  "a1", "a2",\n  "a3"\n]', '[\n  "b" // kept\n]'],
])('several rules go from %j at once, and the layout stays', (before, after) => {
  const draft = new SettingsDraft(new JsonFile('settings.json', Buffer.from(`{"allow": ${before}}`)));
  draft.removeFrom(['allow'], (rule) => rule.startsWith('a'));
  expect(draft.file.text).toBe(`{"allow": ${after}}`);
});
