import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { parseGuide } from '../../../src/features/guides/guide.ts';
import { GuideLibrary, readGuide } from '../../../src/features/guides/library.ts';
import { tempFolder } from '../../support/temp.ts';
import { builtIn, SKILLS_FOLDER } from './forms.ts';

test.each(readdirSync(SKILLS_FOLDER))(
  'the %s guide is a valid Agent Skill whose links lead to guides',
  async (name) => {
    const library = builtIn();
    const guide = await library.find(name);
    const frontMatter = parse(guide.markdown.split('---\n')[1]);
    expect(guide.problems).toEqual([]);
    expect(frontMatter).toEqual({ name, description: guide.description, metadata: { endpoint: guide.endpoint } });
    expect(name).toMatch(/^(?=.{1,64}$)[a-z0-9]+(-[a-z0-9]+)*$/);
    expect(guide.description).toMatch(/^.{1,1024}$/);
    for (const [, linked] of guide.body.matchAll(/\]\(\/(?:skills|api)\/([^/)]+)\/SKILL\.md\)/g)) {
      expect(await library.find(linked), linked).toBeDefined();
    }
  },
);

test('a new folder is listed, and only indexed names are found', async () => {
  const folder = tempFolder();
  for (const name of ['agent-exec', 'api', 'jobs', 'empty']) mkdirSync(join(folder, name));
  for (const name of ['agent-exec', 'api', 'jobs']) writeFileSync(join(folder, name, 'SKILL.md'), '# Title\n');
  writeFileSync(join(folder, '.DS_Store'), '');
  const library = GuideLibrary.fromFolder(folder);
  expect((await library.list()).map(({ name }) => name)).toEqual(['jobs']);
  expect((await library.root()).name).toBe('agent-exec');
  for (const name of ['empty', 'api/../jobs', '__proto__', '']) expect(await library.find(name)).toBeUndefined();
});

test('a folder without the root guide is refused at load', () => {
  expect(() => GuideLibrary.fromFolder(tempFolder())).toThrow(/SKILL\.md is missing/);
});

test('a guide saved as UTF-16 with CRLF is read, and one in Windows-1252 with a warning', async () => {
  const file = join(tempFolder(), 'SKILL.md');
  writeFileSync(file, '\uFEFF---\r\nname: café\r\n---\r\ntext\r\n', 'utf16le');
  expect(await readGuide(file, 'x')).toMatchObject({ name: 'café', body: 'text\n', problems: [] });
  writeFileSync(file, Buffer.concat([Buffer.from('ü 😀\n'), Buffer.from('caf\xe9\x92s', 'latin1')]));
  expect(await readGuide(file, 'x')).toMatchObject({
    body: 'ü 😀\ncafé’s',
    problems: [expect.stringMatching(/line 2.*Windows-1252/)],
  });
});

test.each([
  ['Sales report: use when asked', 'Sales report: use when asked'],
  ['For team #3', 'For team #3'],
  ["Counts the # of Ann's orders", "Counts the # of Ann's orders"],
  ['#1 tool', '#1 tool'],
  ['Use when:', 'Use when:'],
  ['Sales: use\n  when: asked', 'Sales: use when: asked'],
  ['`git` helper', '`git` helper'],
  ['[beta] C:\\new', '[beta] C:\\new'],
  ['"Sales" report', '"Sales" report'],
  ['"a: b #3" # a comment', 'a: b #3'],
  ['>\n  a: b #3\n\n  c: d: e', 'a: b #3\nc: d: e'],
])('the description %j is read as its author meant it, also from the served text', async (written, meant) => {
  const rest = 'metadata:\n  endpoint: POST /api/exec\n  note: a: b';
  const guide = await parseGuide(`---\nname: a # a comment\ndescription: ${written}\n${rest}\n---\nx: y: z\n`, 'x');
  const fields = { name: 'a', description: meant, endpoint: 'POST /api/exec', body: 'x: y: z\n', problems: [] };
  expect(guide).toMatchObject(fields);
  expect(parse(guide.markdown.split('---\n')[1]).description.trim()).toBe(meant);
});

test('a no-break space or none may follow a key', async () => {
  const text = '---\nname:a\ndescription:\u00a0b\nmetadata:\n\u00a0\u00a0endpoint: GET /ping\n---\n';
  expect(await parseGuide(text, 'x')).toMatchObject({ name: 'a', description: 'b', endpoint: 'GET /ping' });
});

test('header lines stand in for front matter', async () => {
  const guide = await parseGuide(
    '# SKILL: clock\n# Endpoint: POST /api/exec\n\n# Description: Time: now\n# Title',
    'x',
  );
  expect(guide).toMatchObject({
    name: 'clock',
    endpoint: 'POST /api/exec',
    description: 'Time: now',
    body: '\n# Title',
  });
});

test.each([
  ['---\nname: a\nname: b\n---\n', /not valid YAML.*line 3/],
  ['---\nname: a\n', /never ends/],
  ['---\nname: [a]\n---\n', /name in the front matter must be text/],
  ['# Endpoint: exec\n', /"exec" names no route/],
])('the bad header %j is reported, and the guide is kept', async (text, problem) => {
  expect(await parseGuide(text, 'x')).toMatchObject({
    name: 'x',
    markdown: text,
    problems: [expect.stringMatching(problem)],
  });
});

test('marked and yaml are only imported on demand', () => {
  const folder = join(SKILLS_FOLDER, '../src/features/guides');
  for (const file of readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.ts'))) {
    expect(readFileSync(join(folder, file), 'utf8'), file).not.toMatch(/^import (?!type).*'(marked|yaml)'/m);
  }
});
