import { expect, test } from 'vitest';
import { Machine } from '../../support/machine.ts';
import { connectMcp } from '../../support/mcp.ts';

const many = (count, make) => Array.from({ length: count }, (_, index) => make(index));

test('the instructions fit in 2 KB whatever the settings, and keep the rules that need approval', async () => {
  const machine = new Machine().setUp();
  for (const name of many(14, (index) => `${'p'.repeat(50)}${index}`)) {
    machine.writeConfig(`plugins/${name}/SKILL.md`, '# Guide\n');
  }
  await machine.start();
  for (const count of [2, 30, 300]) {
    const allow = many(count, (index) => ({ rule: `echo é${index} *`, description: 'Größe '.repeat(20) }));
    const ask = ['git push *', ...many(count, (index) => `deploy 日本${index}`)];
    const tasks = Object.fromEntries(many(count, (index) => [`${'t.'.repeat(22)}${index}`, { args: ['true'] }]));
    machine.writeSettings({ exec: { allow, ask }, tasks });
    const text = (await connectMcp(machine)).getInstructions();
    expect(Buffer.byteLength(text)).toBeLessThanOrEqual(2048);
    expect(text).toMatch(/plain text.*é0 \*`.*approval.*`git push \*`.*skill:\/\/.*task_t_/s);
    const shown = text.match(/(é\d+ \*|日本\d+|push \*|--version)`/g).length;
    expect(shown + Number(/(\d+) more not shown: list_allowed/.exec(text)?.[1] ?? 0)).toBe(2 * count + 2);
  }
});
