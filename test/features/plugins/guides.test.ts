import { symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { KEY } from '../../support/machine.ts';
import { rules, withPlugins } from './support.ts';

const TOOL = {
  'SKILL.md': '# SKILL: Another Name\n# Endpoint: POST /api/exec\n# Description: The inside story\n\nPrivate text\n',
  'public/SKILL.md': '---\nname: tool\ndescription: For anyone\n---\nPublic text\n',
  'references/sub command.md': 'Reference text\n',
  'references/v1.json.md': 'Dotted\n',
  'references/notes.txt': 'not Markdown',
};

test('every link in the listings leads to its text, and private ones need the key', async () => {
  const machine = await withPlugins({ tool: TOOL, bare: rules({}) }).start();
  const json = async (path) => (await machine.request(path)).body;

  const { plugins } = await json('/api/plugins');
  expect(plugins.map(({ name }) => name)).toEqual(['bare', 'tool']);
  expect((await json(plugins[0].skill)).lines.join()).toContain('no guide');
  const { skills } = await json('/private/skills.json');
  expect(skills).toMatchObject([{ name: 'tool', description: 'The inside story' }]);
  expect((await json(skills[0].skill)).lines).toContain('Private text');
  const { references } = await json(skills[0].references);
  expect(await Promise.all(references.map(async ({ url }) => (await json(url)).lines[0]))).toEqual([
    'Reference text',
    'Dotted',
  ]);

  for (const path of ['tool', 'tool.html', 'TOOL/SKILL.s.js', 'tool/references', 'tool/references/sub%20command.md']) {
    expect((await machine.request(`/private/skills/${path}`)).status).toBe(200);
    expect((await machine.request(`/private/skills/${path}`, { key: null })).text).toContain('unauthorized');
  }
  for (const path of ['ghost', 'tool/references/notes.txt', 'tool/references/..%2FSKILL.md', '..%2F..']) {
    expect((await machine.request(`/private/skills/${path}`)).status).toBe(404);
  }
});

test('a stranger sees the public guide, and nothing else of the plugins', async () => {
  const machine = withPlugins({ tool: TOOL, api: { 'public/SKILL.md': 'Impostor' }, leak: { 'public/other.md': '' } });
  symlinkSync(machine.config('.env'), machine.config('plugins/leak/public/SKILL.md'));
  await machine.start();
  const text = async (path) => (await machine.request(path, { key: null })).text;
  expect(await text('/skills/tool')).toContain('Public text');
  expect(await text('/skills')).toContain('For anyone');
  for (const path of ['/', '/skills', '/SKILL.md', '/skills/api', '/skills/leak', '/skills/tool']) {
    expect(await text(path)).not.toMatch(new RegExp(`Impostor|inside story|Private text|machine's tools|${KEY}`));
  }
});

test('the root guide names the private guides, until they are withdrawn', async () => {
  const machine = await withPlugins({ tool: TOOL }).start();
  expect((await machine.request('/SKILL.md')).text).toMatch(/private\/skills\/<name>.*`tool`/);
  expect((await machine.request('/SKILL.json')).body.private_skills).toBe('/private/skills.json');

  machine.writeSettings({ plugins: { disabled: ['tool'] } });
  for (const path of ['/skills/tool', '/private/skills/tool', '/private/skills/tool/references']) {
    expect((await machine.request(path)).status).toBe(404);
  }
  expect((await machine.request('/SKILL.md')).text).not.toContain('`tool`');
  expect((await machine.request('/api/plugins')).body).toEqual({ plugins: [] });
});
