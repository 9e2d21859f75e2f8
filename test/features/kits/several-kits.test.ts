import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { summariseRules } from '../../../src/features/advice/rule-groups.ts';
import { serve } from '../../support/machine.ts';

test('several kits and a second folder hold at once, and the list of their rules stays short', async () => {
  const machine = await serve({ exec: { allow: [{ rule: 'echo *', options: ['-n'] }] } });
  const [shop, blog] = ['shop', 'blog'].map((name) => {
    mkdirSync(join(machine.work, name));
    writeFileSync(join(machine.work, name, `${name}.txt`), '');
    return join(machine.work, name);
  });
  const ls = async (fields, ...args) =>
    (await machine.request('/api/exec', { body: { args: ['ls', ...args], ...fields } })).body;

  expect((await machine.cli('starterkit', 'system', 'git', '--path', shop)).stderr).toContain('has no .git');
  expect(existsSync(machine.config('plugins/system'))).toBe(false);
  expect((await machine.cli('starterkit', 'files', 'system', '--path', shop, '--json')).json).toMatchObject({
    kits: ['files', 'system'].map((name) => ({ name, status: 'created' })),
    needsRestart: false,
  });
  const skipped = await machine.cli('starterkit', 'files', '--path', blog);
  expect(skipped.stdout).toMatch(new RegExp(`Skipped files: it exists, for ${shop}\\..* --add.* --force`));
  expect((await ls({ cwd: blog })).code).toBe('command_not_allowed');

  const both = await machine.cli('starterkit', 'files', '--path', shop, '--path', blog, '--json');
  expect(both.json.kits).toMatchObject([{ status: 'exists', path: shop }, { name: 'files-blog' }]);
  expect((await machine.cli('starterkit', 'files', '--path', blog, '--add')).stdout).toMatch(/^Skipped files-blog/);
  expect([(await ls({})).output, (await ls({ cwd: blog })).output]).toEqual(['shop.txt\n', 'blog.txt\n']);
  expect((await ls({ cwd: machine.work })).constraint).toBe('cwd');
  expect((await ls({ cwd: blog }, '..')).constraint).toBe('paths');
  expect((await machine.request('/private/skills/files-blog/SKILL.md')).text).toContain(`"cwd":"${blog}"`);
  expect((await machine.request('/api/acl/short')).text).toContain(`cwd \`${blog}\``);

  const wide = { allow: ['true', 'false', 'sh -c *'], ask: ['sync'], deny: ['sleep 9'] };
  machine.writeConfig('plugins/wide/settings.json', JSON.stringify({ exec: wide }));
  const [short, all, one, asJson] = await Promise.all(
    [[], ['--all'], ['--kit', 'files'], ['--json']].map((flags) => machine.cli('acl', 'list', ...flags)),
  );
  expect(short.stdout.split('\n').length).toBeLessThan(36);
  expect(short.stdout).toMatch(/echo \*\n +options: \["-n"]/);
  expect(short.stdout).toContain('  allow  true, false\n  allow  sh -c *  (!)\n  ask    sync\n  deny   sleep 9\n');
  expect(short.stdout).toContain(`files: 17 rules, in ${shop}\n  allow  ls, find, grep`);
  for (const { rule } of asJson.json.allow) expect(all.stdout).toContain(rule);
  expect(one.stdout).toMatch(/cat \*.*\n +options: \["--","-n"]/);
  expect(one.stdout).not.toContain('plugin:system');

  expect(Object.keys(asJson.json)).toEqual(['ok', 'allow', 'ask', 'deny']);
  expect(asJson.json.ask).toEqual([{ rule: 'sync', sources: ['plugin:wide'] }]);
  expect(JSON.stringify(asJson.json.allow.find(({ rule }) => rule === 'cat *'))).toBe(
    JSON.stringify({
      rule: 'cat *',
      sources: ['plugin:files'],
      limits: { options: ['--', '-n'], paths: ['**'], cwd: shop },
      description: 'Read whole files',
    }),
  );
});

test('a summary names no subcommand where a wildcard before it could stand for another', () => {
  const rules = ['kubectl * pods', 'docker r? web', 'git --no-pager log *'].map((rule) => ({ rule }));
  expect(summariseRules(rules)).toEqual(['kubectl', 'docker', 'git log']);
});
