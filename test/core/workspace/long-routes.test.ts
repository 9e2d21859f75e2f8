import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ProjectMachine } from './git-support.ts';

test('paths that would keep the server busy are refused, until they are removed', async (context) => {
  const machine = new ProjectMachine(context);
  await machine.share();
  const scripts = [
    'deep=$(printf "a/%.0s" $(seq 400)); mkdir -p $deep; cd $deep; seq -f .env.%g 20 | xargs touch',
    'mkdir d; touch f; ln -s $(printf "d/../%.0s" $(seq 800))f .env',
    'for n in $(seq 20); do ln -s .env.$n .env.$n; done',
    'mkdir .git; printf "[core]\\nhooksPath = $(printf "a/%.0s" $(seq 20000))" > .git/config',
  ];
  for (const script of scripts) {
    await machine.output(`mkdir odd; cd odd; ${script}`);
    const refusal = await machine.exec(['true']);
    expect(refusal.status, script).toBe(503);
    expect(refusal.text).toContain('too deep or behind too many links');
    rmSync(join(machine.shop, 'odd'), { recursive: true });
  }
  expect(await machine.output('echo again')).toBe('again\n');
});
