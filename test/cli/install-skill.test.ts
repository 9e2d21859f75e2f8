import { cpSync, readdirSync, readFileSync, realpathSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/machine.ts';
import { npmMachine } from './upkeep/npm-machine.ts';

/** An unbuilt checkout. Its packages are links, one by one, so that nothing npm does there can reach the real ones. */
function copyCheckout(to) {
  const skipped = ['.git', 'dist', 'node_modules'].map((name) => join(ROOT, name));
  cpSync(ROOT, to, { recursive: true, filter: (path) => !skipped.includes(path) });
  cpSync(join(ROOT, 'node_modules/.package-lock.json'), join(to, 'node_modules/.package-lock.json'));
  for (const name of readdirSync(join(ROOT, 'node_modules')).filter((entry) => !entry.startsWith('.'))) {
    symlinkSync(join(ROOT, 'node_modules', name), join(to, 'node_modules', name));
  }
}

test("the install skill's commands end in a prompt that works, on loopback, with no rule added", async (context) => {
  const machine = npmMachine(context);
  const checkout = join(machine.home, 'my checkout');
  copyCheckout(checkout);
  const skill = readFileSync(join(checkout, 'agent-exec.install.skill.md'), 'utf8');
  const commands = [...skill.matchAll(/```sh\n(.*?)```/gs)].flatMap(([, block]) => block.trim().split(/\n\s*/));

  let last;
  for (const command of commands) {
    last = await machine.shell(command, checkout);
    expect(last.code, `${command}\n${last.stderr}`).toBe(0);
  }
  const [, url, key] = /^URL: (http:\/\/127\.0\.0\.1:\d+)\nAPI_KEY: (\w+)$/m.exec(last.stdout);
  machine.url = url;
  expect((await machine.exec(['aexec', '--version'], { key })).body.output).toMatch(/^agent-exec v\d/);
  expect((await machine.request('/api/acl', { key })).body.allow).toEqual(['aexec --version']);
  expect(realpathSync(join(machine.prefix, 'bin', 'aexec'))).toBe(join(checkout, 'bin', 'aexec.cjs'));

  const byAlias = await machine.shell('ae status --json');
  expect(JSON.parse(byAlias.stdout)).toMatchObject({ url, host: '127.0.0.1', startFolder: machine.home });
  expect((await machine.shell('ae stop')).stdout).toMatch(/^Stopped/);
  expect((await machine.shell('ae status')).stdout).toContain('Next: aexec start');
});
