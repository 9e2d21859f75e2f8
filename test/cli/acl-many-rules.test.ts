import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Machine } from '../support/machine.ts';
import { tempFolder } from '../support/temp.ts';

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
    at: new Date().toISOString(),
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
  [['acl', 'remove', '--contains', 'o', '--yes'], 'Removed: echo */149'],
  [['acl', 'list'], 'tool149 push'],
  [['acl', 'suggest'], "acl add 'echo'"],
  [['doctor'], 'carved out'],
])('the work of %j grows no faster than the rules', async (args, printed) => {
  const [few, many] = await Promise.all([workOf(args, 150), workOf(args, 600)]);
  expect(many.output).toContain(printed);
  expect(many.calls / few.calls).toBeGreaterThan(2);
  expect(many.calls / few.calls).toBeLessThan(5);
});
