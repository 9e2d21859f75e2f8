import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { aclDocument } from '../../../src/features/guides/acl-document.ts';
import { renderDocument } from '../../../src/features/guides/document.ts';
import { errorDocument } from '../../../src/features/guides/error-document.ts';
import { formatNamed, suffixOf } from '../../../src/features/guides/format.ts';
import { parseGuide } from '../../../src/features/guides/guide.ts';
import { guideDocument, rootGuideDocument } from '../../../src/features/guides/guide-document.ts';
import {
  pluginsDocument,
  privateDocument,
  referenceDocument,
  referencesDocument,
} from '../../../src/features/guides/private-listings.ts';
import { apiDocument, indexDocument, skillsDocument } from '../../../src/features/guides/public-listings.ts';
import { accessWith, builtIn, jsonOf, mapOf } from './forms.ts';

const FORMATS = ['md', 'json', 'html', 'sjs'] as const;
const HOSTILE = 'a\u2028b\u2029c\nleak = 1\r*/ "\\ `${leak = 1}` </script> \u001b[2J\u009b\ud800';
const failure = (status, fields = {}, path = '/api/exec') =>
  errorDocument({
    status,
    method: 'POST',
    path,
    body: { error: 'e', code: 'c', hint: 'h', skill: '/SKILL.md', ...fields },
  });

test('format names', () => {
  const names = ['markdown', 'JSON', 's.js', 'text', 'constructor'];
  expect(names.map(formatNamed)).toEqual(['md', 'json', 'sjs', undefined, undefined]);
  expect(FORMATS.map(suffixOf)).toEqual(['.md', '.json', '.html', '.s.js']);
});

test('the root guide is small, served as written, and maps the three surfaces', async () => {
  const guide = await builtIn().root();
  const document = rootGuideDocument(guide);
  expect(await renderDocument(document, 'md')).toBe(guide.markdown);
  expect(Buffer.byteLength(guide.markdown)).toBeLessThan(3000);
  expect(await renderDocument(document, 'sjs', 'hi')).toMatch(/^m\.memo = "hi";\n\/\/ \/SKILL\.s\.js\nm\.rule = /);
  const m = await mapOf(document);
  expect(Object.keys(m).sort()).toEqual(['/', '/api/acl', '/api/exec', 'rule']);
  expect(m['/api/exec'].request.headers).toEqual({ 'X-API-Key': 'the-key', 'Content-Type': 'application/json' });
});

test('a guide under its own endpoint keeps the request', async () => {
  const m = await mapOf(guideDocument(await builtIn().find('exec'), '/api/exec'));
  expect(m['/api/exec']).toMatchObject({ method: 'POST', request: { body: { args: ['aexec', '--version'] } } });
});

test('the rules come with their details', async () => {
  const rules = [{ rule: 'tail *', list: 'allow', description: 'Logs', paths: ['/srv/**'] }];
  const access = accessWith({ allow: ['tail *'], deny: ['tail *'], rules });
  const document = aclDocument(access);
  expect(await jsonOf(document, 'note')).toEqual({ ...access, memo: 'note' });
  expect((await mapOf(document))['/api/acl'].response).toEqual(access);
  expect(await renderDocument(document, 'md')).toContain(
    '- `tail *`: Logs `{"paths":["/srv/**"]}`\n\n## Denied\n\n- `tail *`\n',
  );
});

test.each(FORMATS)('links in a %s listing carry its format', async (format) => {
  const guides = await builtIn().list();
  for (const [document, stem] of [
    [indexDocument(guides), '/skills/exec/SKILL'],
    [skillsDocument(guides), '/skills/acl/SKILL'],
    [pluginsDocument(['git']), '/private/skills/git/SKILL'],
    [privateDocument([{ name: 'git', description: '' }]), '/private/skills/git/references'],
    [referencesDocument('git', ['log (1).md']), '/private/skills/git/references/log%20%281%29'],
  ]) {
    expect(await renderDocument(document, format)).toContain(`${stem}${suffixOf(format)}`);
  }
});

test.each([
  [400, 'c', { method: 'POST', url: '/api/exec' }],
  [401, 'auth_required', { method: 'POST', url: '/x', request: { headers: { 'X-API-Key': 'the-key' } } }],
  [403, 'c', { method: 'GET', url: '/api/acl', document: '/api/acl/SKILL.s.js' }],
  [405, 'c', { method: 'POST', url: '/api/exec' }],
  [408, 'c', { method: 'GET', url: '/SKILL.s.js' }],
])('the recovery script for %i', async (status, reason, fallback) => {
  const document = failure(status, { status: 'error', output: 'so far' }, '/x');
  expect(await renderDocument(document, 'sjs')).toMatch(/^\/\/ recovery\n/);
  expect(await mapOf(document)).toMatchObject({
    result: { status, type: 'fallback', reason, path: '/x', hint: 'h', output: 'so far' },
    fallback,
  });
});

test('a request in a hint can be copied from the Markdown', async () => {
  const hint = 'Send {"args":["ls","-l"]} with X-API-Key, see max_output.';
  expect(await renderDocument(failure(400, { hint }), 'md')).toContain(hint);
});

test('hostile text stays a value in every script, and no control code is printed', async () => {
  const guide = { ...(await parseGuide('', HOSTILE)), description: HOSTILE, endpoint: `GET /${HOSTILE}` };
  for (const document of [
    guideDocument(guide, `/skills/${HOSTILE}`),
    rootGuideDocument(guide),
    aclDocument(accessWith({ deny: [HOSTILE] })),
    indexDocument([guide]),
    skillsDocument([guide]),
    apiDocument([{ method: 'GET', path: HOSTILE, description: HOSTILE }]),
    pluginsDocument([HOSTILE]),
    privateDocument([guide]),
    referencesDocument(HOSTILE, [HOSTILE]),
    referenceDocument(HOSTILE, HOSTILE, ''),
    failure(401, { error: HOSTILE, skill: HOSTILE, [HOSTILE]: HOSTILE }, HOSTILE),
  ]) {
    const { memo, ...rest } = await mapOf(document, HOSTILE);
    expect(memo).toBe(HOSTILE);
    expect(JSON.stringify(rest)).toContain(JSON.stringify(HOSTILE).slice(1, -1));
    for (const format of ['sjs', 'md'] as const) {
      expect(await renderDocument(document, format)).not.toMatch(/(?!\n)[\p{Cc}\p{Zl}\p{Zp}]/u);
    }
  }
});

test("the manual's example guide gives the script that the manual shows", async () => {
  const manual = readFileSync(new URL('../../../docs/guides.md', import.meta.url), 'utf8');
  const guide = await parseGuide(/````markdown\n(.*?)````/s.exec(manual)[1], 'x');
  expect(manual).toContain(await renderDocument(guideDocument(guide, '/skills/clock'), 'sjs'));
});
