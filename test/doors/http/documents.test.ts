import { createHash } from 'node:crypto';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { allowing, serve } from '../../support/machine.ts';

const TYPES = { md: 'text/markdown', json: 'application/json', html: 'text/html', 's.js': 'text/sjs', sjs: 'text/sjs' };
const PUBLIC = ['/index', '/SKILL', '/skills', '/skills/exec', '/skills/private/SKILL', '/api/SKILL', '/api/acl/SKILL'];
const KEYED = ['/api/acl', '/api/acl/short', '/api/plugins', '/private', '/private/skills'];

function evaluate(script) {
  const m = {};
  runInNewContext(script, { m, client: { API_KEY: 'the key' }, memo: undefined });
  return m;
}

test('every document comes in every form', async () => {
  const machine = await serve();
  for (const path of [...PUBLIC, ...KEYED]) {
    for (const [suffix, type] of Object.entries(TYPES)) {
      const reply = await machine.request(`${path}.${suffix}`, PUBLIC.includes(path) ? { key: null } : {});
      expect([path, reply.status, reply.headers.get('content-type')]).toEqual([path, 200, `${type}; charset=utf-8`]);
      if (type === 'text/sjs') expect(evaluate(reply.text)).toHaveProperty('rule');
    }
    const head = await machine.request(path, { method: 'HEAD' });
    expect([head.status, head.text]).toEqual([200, '']);
  }
});

test('the format is chosen by suffix, then query, then Accept, then the default', async () => {
  const machine = await serve();
  const typeOf = async (path, accept) =>
    (await machine.request(path, { headers: accept && { accept } })).headers.get('content-type').split(';')[0];
  expect(await typeOf('/SKILL.md?format=json', 'text/html')).toBe('text/markdown');
  expect(await typeOf('/skills?format=json', 'text/html')).toBe('application/json');
  expect(await typeOf('/skills', 'text/html;q=0.2, text/sjs;q=0.9')).toBe('text/sjs');
  expect(await typeOf('/', 'text/html,application/xhtml+xml,*/*;q=0.8')).toBe('text/html');
  expect(await typeOf('/', 'image/png')).toBe('text/markdown');
  expect(await typeOf('/')).toBe('text/markdown');
  expect(await typeOf('/api')).toBe('application/json');
  expect(await typeOf('/api/nothing', 'text/html')).toBe('application/json');
  expect(await typeOf('/nothing', 'text/html')).toBe('text/html');
});

test('the root guide is short, and shows the rules only to a valid key', async () => {
  const machine = await serve(allowing('uptime --pretty'));
  const open = await machine.request('/SKILL.md', { key: null });
  expect(open.bytes.length).toBeLessThan(4000);
  expect(open.text).not.toContain('uptime');
  expect(open.text).toContain('Fetch this guide again with your key');
  expect((await machine.request('/SKILL.md', { key: 'wrong' })).text).not.toContain('uptime');
  expect((await machine.request('/SKILL.md')).text).toContain('uptime --pretty');
});

test('the rules are listed, and can be tested without running', async () => {
  const machine = await serve({ exec: { allow: ['touch *'], deny: ['touch b'] } });
  expect((await machine.request('/api/acl')).body).toMatchObject({
    allow: ['touch *', 'aexec --version'],
    deny: ['touch b', 'builtin:self', 'builtin:privilege', 'builtin:destructive', 'builtin:secrets'],
  });
  const check = async (...args) => (await machine.request('/api/acl/check', { body: { args } })).body;
  expect(await check('touch', 'a')).toEqual({ decision: 'allow', rule: 'touch *' });
  expect(await check('touch', 'b')).toMatchObject({ decision: 'deny', rule: 'touch b' });
  expect(await check('date')).toMatchObject({ decision: 'deny', rule: null });
  expect(machine.audit()).toEqual([]);
});

test('an error in Skill Script is 200, with the truth and the next surface inside', async () => {
  const machine = await serve();
  const headers = { accept: 'text/sjs' };
  const refused = await machine.exec(['date'], { headers });
  expect(refused.status).toBe(200);
  expect(evaluate(refused.text)).toMatchObject({
    result: { status: 403, reason: 'command_not_allowed', path: '/api/exec' },
    fallback: { url: '/api/acl' },
  });
  expect(evaluate((await machine.request('/api/acl.s.js', { key: null })).text).result.reason).toBe('auth_required');
  expect((await machine.exec(['aexec', '--version'], { headers })).body.status).toBe('done');
});

test("a page's policy admits its own style and nothing else", async () => {
  const { text, headers } = await (await serve()).request('/SKILL.html');
  const hash = createHash('sha256')
    .update(/<style>(.*?)<\/style>/s.exec(text)[1])
    .digest('base64');
  expect(headers.get('content-security-policy')).toContain(`default-src 'none';style-src 'sha256-${hash}'`);
  expect(headers.get('content-security-policy')).not.toContain('upgrade-insecure-requests');
});

test('the root guide names every rule before it spends room on details', async () => {
  const options = Array.from({ length: 40 }, (_, index) => `--option-${index}`);
  const rules = Array.from({ length: 20 }, (_, index) => ({ rule: `tool${index} *`, options }));
  const { text, bytes } = await (await serve(allowing(...rules))).request('/SKILL.md');
  expect(rules.filter(({ rule }) => !text.includes(rule))).toEqual([]);
  expect(text).toContain('`tool19 *`†');
  expect(bytes.length).toBeLessThanOrEqual(5000);
});
