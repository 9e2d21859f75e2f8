import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseGuide } from '../../../src/features/guides/guide.ts';
import { guideDocument } from '../../../src/features/guides/guide-document.ts';
import { FUZZ, fenced, jsonOf, mapOf } from './forms.ts';

async function formsOf(body) {
  const guide = await parseGuide(`# Endpoint: POST /api/exec\n${body}`, 'clock');
  const document = guideDocument(guide, '/skills/clock');
  return { guide, json: await jsonOf(document), m: await mapOf(document) };
}

test('prev, next and begin copy their blocks', async () => {
  const { guide, json, m } = await formsOf(
    `${fenced(0)}${fenced({ args: ['date'] })}<!-- ae:prev request.body -> all -->\n<!--ae:next response->json,sjs-->\n` +
      `${fenced(1)}<!-- ae:begin examples -> all -->\n${fenced(2)}\`\`\`sh\nls\n\`\`\`\n${fenced(3)}<!-- ae:end examples -->`,
  );
  expect(guide.problems).toEqual([]);
  expect(json).toMatchObject({ request: { body: { args: ['date'] } }, response: 1, examples: [2, 3] });
  expect(m['/api/exec']).toMatchObject({
    method: 'POST',
    request: { headers: { 'X-API-Key': 'the-key' }, body: { args: ['date'] } },
    response: 1,
    examples: [2, 3],
  });
});

test('a value reaches only its targets', async () => {
  const { json, m } = await formsOf(`${fenced(1)}<!-- ae:prev a -> json -->\n<!-- ae:prev b -> sjs, html -->`);
  expect([json.a, json.b, m['/api/exec'].a, m['/api/exec'].b]).toEqual([1, undefined, undefined, 1]);
});

test('a path can name another surface, and is one key in JSON', async () => {
  const { json, m } = await formsOf(`${fenced(1)}<!-- ae:prev m["/x.y"].a.b -> all -->`);
  expect(json['m["/x.y"].a.b']).toBe(1);
  expect(m['/x.y']).toEqual({ method: 'GET', url: '/x.y', a: { b: 1 } });
});

test('a directive that is shown as code is not one', async () => {
  const directive = '<!-- ae:prev a -> all -->';
  const { guide } = await formsOf(
    `${fenced(1)}Write \`${directive}\`:\n\`\`\`\`md\n${fenced(2)}${directive}\n\`\`\`\``,
  );
  expect(guide).toMatchObject({ directives: [], problems: [] });
});

test.each([
  ['<!-- ae:prev a -> xml -->', '"xml" is not a target'],
  ['<!-- ae:prev a -->', 'PATH -> TARGETS'],
  ['<!-- ae:copy a -> all -->', 'ae:copy is not a directive'],
  ['<!-- ae:next a -> all -->', 'needs a fenced JSON block after it'],
  ['<!-- ae:begin a -> all -->', 'add <!-- ae:end a -->'],
  ['<!-- ae:end a -->', 'has no ae:begin'],
  ['<!-- ae:begin a -> all -->\n<!-- ae:end a -->', 'needs a fenced JSON block'],
  ['<!-- ae:next a -> all -->\n```json\n{a}\n```', 'the block at line 7 is not JSON'],
  [`<!-- ae:next a -> all -->\n\`\`\`json\n${'['.repeat(9999)}${']'.repeat(9999)}\n\`\`\``, 'nests over 64 deep'],
  ['text <!-- ae:prev a -> all -->', 'alone on its line'],
  ['<!-- ae:prev a..b -> all -->', 'is not a path'],
  ['<!-- ae:prev m["/x"]. -> all -->', 'is not a path'],
  ['<!-- ae:prev m["__proto__"].a -> all -->', 'is not a path'],
  ['<!-- ae:prev __proto__.a -> all -->', '"__proto__" cannot be part of a path'],
  ['<!-- ae:prev m["/x"].constructor.prototype.a -> all -->', '"constructor" cannot be part of a path'],
  ['<!-- ae:prev lines -> all -->', 'has its own "lines"'],
])('bad directive %# is skipped and explained', async (directive, problem) => {
  const { guide, json } = await formsOf(`${fenced(1)}<!-- ae:prev good -> all -->\n${directive}`);
  expect(guide.problems).toEqual([expect.stringContaining(problem)]);
  expect(guide.problems[0]).toMatch(/^line 6: /);
  expect(Object.keys(json)).toEqual(['skill', 'endpoint', 'description', 'lines', 'good']);
});

test('a __proto__ key in a block stays data', async () => {
  const { m } = await formsOf('```json\n{"__proto__":{"a":1}}\n```\n<!-- ae:prev v -> all -->');
  expect(JSON.stringify(m['/api/exec'].v)).toBe('{"__proto__":{"a":1}}');
});

test('any JSON value arrives unchanged in both forms', async () => {
  await fc.assert(
    fc.asyncProperty(fc.jsonValue({ stringUnit: 'binary', maxDepth: 5 }), async (value) => {
      const { json, m } = await formsOf(`${fenced(value)}<!-- ae:prev a.b -> all -->`);
      expect(JSON.stringify([json.a.b, m['/api/exec'].a.b])).toBe(JSON.stringify([value, value]));
    }),
    FUZZ,
  );
});

test('any mix of directives and blocks keeps the text, evaluates and pollutes nothing', async () => {
  const key = fc.constantFrom('a', 'request', 'method', '__proto__', 'constructor', 'toString', 'm["/x"]', '0', '');
  const path = fc.array(key, { minLength: 1, maxLength: 3 }).map((keys) => keys.join('.'));
  const verb = fc.constantFrom('prev', 'next', 'begin');
  const line = fc.oneof(
    fc.tuple(verb, path, fc.constantFrom('all', 'sjs', 'x')).map(([v, p, t]) => `<!-- ae:${v} ${p} -> ${t} -->`),
    path.map((p) => `<!-- ae:end ${p} -->`),
    fc.jsonValue({ maxDepth: 2 }).map(fenced),
    fc.constantFrom('```', '~~~', '<!-- ae:', '-->'),
    fc.string(),
  );
  const inherited = Object.getOwnPropertyNames(Object.prototype);
  await fc.assert(
    fc.asyncProperty(fc.array(line, { size: 'medium' }), async (lines) => {
      const { guide, json, m } = await formsOf(`${lines.join('\n')}\n`);
      expect(`${json.lines.join('\n')}\n`).toBe(guide.markdown);
      expect(m.rule.skill).toBe('clock');
      for (const problem of guide.problems) expect(problem).toMatch(/^line \d+: \S/);
      expect(Object.getOwnPropertyNames(Object.prototype)).toEqual(inherited);
      expect(Object.keys(Object.prototype.toString)).toEqual([]);
    }),
    FUZZ,
  );
});
