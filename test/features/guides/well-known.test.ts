import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { checkAgentSkill } from '../../../src/features/guides/agent-skill.ts';
import { Machine, ROOT } from '../../support/machine.ts';
import { withPlugins } from '../plugins/support.ts';

const INDEX = '/.well-known/agent-skills/index.json';
const OLDER_INDEX = '/.well-known/skills/index.json';
/** Only a hub has the fleet's guide. */
const BUILT_IN = readdirSync(join(ROOT, 'skills')).filter((name) => name !== 'fleet');
const NAMES = [...BUILT_IN, '2048', 'clock', 'old-style'].sort();
const SETTINGS = { exec: { allow: 'secret-program' } };
const PLUGINS = {
  clock: {
    'public/SKILL.md':
      '\uFEFF---\r\nname: clock\r\ndescription: Tells the time ⏰\r\nlicense: MIT\r\n---\r\n# Clock\r\n',
    'SKILL.md': 'secret guide',
    'references/secret.md': 'secret reference',
  },
  old_style: {
    'public/SKILL.md': `# SKILL: Old\n# Endpoint: POST /api/exec\n# Description: a: "b" ${'c'.repeat(2000)}\nText`,
  },
  2048: { 'public/SKILL.md': 'No header' },
  secret: { 'SKILL.md': 'secret guide' },
};

const published = () => withPlugins(PLUGINS, SETTINGS).start();

/** Runs the real installer in a HOME of its own, and gives the text of each skill that it installed. */
async function install(url, ...flags) {
  const { env, work } = new Machine({ DISABLE_TELEMETRY: '1', DO_NOT_TRACK: '1' });
  const args = [join(ROOT, 'node_modules/skills/bin/cli.mjs'), 'add', url, '--yes', '--agent', 'claude-code', ...flags];
  await promisify(execFile)(process.execPath, args, { env, cwd: work });
  const folder = join(work, '.claude/skills');
  return Object.fromEntries(
    readdirSync(folder).map((name) => [name, readFileSync(join(folder, name, 'SKILL.md'), 'utf8')]),
  );
}

test('lists each public guide with the digest of its bytes, whoever asks', async () => {
  const machine = await published();
  const { body, text } = await machine.request(INDEX, { key: null });
  expect(body.$schema).toBe('https://schemas.agentskills.io/discovery/0.2.0/schema.json');
  expect(body.skills.map(({ name }) => name).sort()).toEqual(NAMES);
  expect((await machine.request(INDEX)).text).toBe(text);
  for (const { name, url, digest, description } of body.skills) {
    expect(description.length).toBeLessThanOrEqual(1024);
    for (const options of [{ key: null }, { headers: { Accept: 'text/html', 'X-Agent-Memo': 'why' } }]) {
      const guide = await machine.request(url, options);
      expect(`sha256:${createHash('sha256').update(guide.bytes).digest('hex')}`).toBe(digest);
      expect(guide.headers.get('content-type')).toMatch(/^text\/markdown/);
      expect(await checkAgentSkill(guide.text, name)).toEqual([]);
    }
  }
});

test('shows nothing private, even to a key, and drops a disabled plugin at once', async () => {
  const machine = await published();
  const guides = NAMES.map((name) => `/.well-known/skills/${name}/SKILL.md`);
  for (const path of [INDEX, OLDER_INDEX, '/llms.txt', '/openapi.json', ...guides]) {
    expect(await machine.request(path)).toMatchObject({ status: 200, text: expect.not.stringContaining('secret') });
  }
  machine.writeSettings({ plugins: { disabled: 'clock' } });
  expect((await machine.request(INDEX)).text).not.toContain('clock');
  for (const path of [
    'secret/SKILL.md',
    'clock/SKILL.md',
    'clock/references/secret.md',
    '..%2Fskills%2Fexec/SKILL.md',
  ]) {
    expect((await machine.request(`/.well-known/agent-skills/${path}`)).status).toBe(404);
  }
});

test('a plugin cannot take the name of a built-in guide by another spelling', async () => {
  const machine = await withPlugins({ agent_exec: { 'public/SKILL.md': 'Impostor' } }).start();
  expect((await machine.request(INDEX)).body.skills).toHaveLength(BUILT_IN.length);
  expect((await machine.request('/.well-known/agent-skills/agent-exec/SKILL.md')).text).not.toContain('Impostor');
});

test('`skills add` installs the guides, and each says where its links lead', async () => {
  const machine = await published();
  const installed = await install(machine.url);
  expect(Object.keys(installed).sort()).toEqual(NAMES);
  expect(installed.clock).toContain('license: MIT');
  for (const text of Object.values(installed)) expect(text).toContain('put its `URL` in front');
  for (const [, path] of installed['agent-exec'].matchAll(/]\((\/[^)]*)\)/g)) {
    expect((await machine.request(path, { key: null })).status).toBe(200);
  }
  expect(await install(machine.url, '--skill', 'agent-exec')).toEqual({ 'agent-exec': installed['agent-exec'] });
});

test('`skills add` installs them from the older layout alone', async () => {
  const machine = await published();
  const proxy = createServer(async ({ url }, response) => {
    if (!url.startsWith('/.well-known/skills/')) return response.writeHead(404).end();
    const { status, bytes } = await machine.request(url, { key: null });
    response.writeHead(status).end(bytes);
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => proxy.close());
  expect(Object.keys(await install(`http://127.0.0.1:${proxy.address().port}`)).sort()).toEqual(NAMES);
});

test('/llms.txt has a title, a summary and links that need no key', async () => {
  const machine = await published();
  const { text } = await machine.request('/llms.txt', { key: null });
  expect(text).toMatch(/^# agent-exec\n\n> .+\n/);
  const links = [...text.matchAll(/^- \[.+?]\((.+?)\)/gm)].map(([, path]) => path);
  expect(links).toEqual(expect.arrayContaining(['/SKILL.md', '/skills/clock/SKILL.md', '/openapi.json']));
  for (const path of links) expect((await machine.request(path, { key: null })).status).toBe(200);
});
