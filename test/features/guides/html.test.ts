import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { HTML_STYLE_HASH, renderDocument } from '../../../src/features/guides/document.ts';
import { parseGuide } from '../../../src/features/guides/guide.ts';
import { guideDocument } from '../../../src/features/guides/guide-document.ts';
import { codeSpan, plainText } from '../../../src/features/guides/markdown-text.ts';
import { referenceDocument } from '../../../src/features/guides/private-listings.ts';
import { builtIn, FUZZ, mainOf, textOf } from './forms.ts';

const htmlOf = (markdown) => mainOf(referenceDocument('s', 'n', markdown));
const PIECES = [
  ...'`*_~|\\<>&[]()!#-+=:@. a1"',
  ...['```', '<script>', '<code>', '<img src=x onerror=y ', '<!--', '-->', '&lt;', '&#60;', '](', 'javascript:x'],
  ...['http://a.example', 'www.a.example', 'a@b.example', '1. ', '[ ] '],
];
const mixOf = (pieces) => fc.array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 12 }).map((p) => p.join(''));

test('a page has one style, which the hash lets in, and shows neither header nor directives', async () => {
  const html = await renderDocument(guideDocument(await builtIn().find('exec'), '/skills/exec'), 'html');
  const styles = [...html.matchAll(/<style>(.*?)<\/style>/gs)];
  const hashes = styles.map(([, css]) => `'sha256-${createHash('sha256').update(css).digest('base64')}'`);
  expect(hashes).toEqual([HTML_STYLE_HASH]);
  expect(html).toContain('<h1>Run a command</h1>');
  expect(html).not.toMatch(/<script|<link|style=|src=|url\(|@import|ae:prev|metadata:/);
});

test('a guide without a title gets one, as text', async () => {
  const guide = await parseGuide('# SKILL: </title><b>\n# Description: *x*\ntext', 'x');
  const html = await renderDocument(guideDocument(guide, '/skills/x'), 'html');
  expect(html).toContain('<h1>&lt;/title&gt;&lt;b&gt;</h1>\n<p>*x*</p>');
  expect(html).not.toContain('<b>');
});

test.each(['<script>x</script>', 'a <code> <img src=x onerror=y//', '<!-- c --><img src=x>', 'git <command>'])(
  'the raw HTML %s is shown as text',
  async (markdown) => {
    expect(textOf(await htmlOf(markdown))).toBe(markdown.replace('<!-- c -->', ''));
  },
);

test.each([
  '[a](javascript:x)',
  '[a](JaVaScRiPt:x)',
  '[a](<java\tscript:x>)',
  '[a](java&#115;cript:x)',
  '[a](javascript&colon;x)',
  '[a](data:text/html,x)',
  '<javascript:x>',
  '[a]\n\n[a]: vbscript:x',
  '![a](javascript:x)',
])('%j gives no link that runs code', async (markdown) => {
  const hrefs = [...(await htmlOf(markdown)).matchAll(/href="([^"]*)"/g)];
  expect(hrefs.filter(([, href]) => new URL(textOf(href), 'http://own.example').protocol !== 'http:')).toEqual([]);
});

test('an image becomes a link, and only links to our documents become pages', async () => {
  expect(await htmlOf('![i](https://a.example/i.md) [r](references/r.md#x) [p](/api/command/p/a.md)')).toBe(
    '<p><a href="https://a.example/i.md">i</a> <a href="references/r.html#x">r</a> <a href="/api/command/p/a.md">p</a></p>',
  );
});

test('Markdown that nests too deeply is still shown', async () => {
  expect(await htmlOf(`${'>'.repeat(20000)} deep`)).toContain('deep');
});

test('no Markdown gives a tag or an attribute that we did not choose', async () => {
  const harmless =
    /<\/?(p|h\d|ul|ol|li|pre|code|em|strong|del|a|blockquote|hr|br|input|t[a-z]+)( (href|class|start|align|type|disabled|checked)="[^"<>]*")*>/g;
  await fc.assert(
    fc.asyncProperty(mixOf([...PIECES, '\n', '\n\n']), async (markdown) => {
      expect((await htmlOf(markdown)).replace(harmless, '')).not.toContain('<');
    }),
    FUZZ,
  );
});

test('any rule or description reads on the page as it was written', async () => {
  await fc.assert(
    fc.asyncProperty(mixOf(PIECES), async (text) => {
      fc.pre(text.trim() !== '');
      const code = await htmlOf(`- ${codeSpan(text)}`);
      expect(code).toMatch(/^<ul>\n<li><code>[^<]*<\/code><\/li>\n<\/ul>$/);
      expect(textOf(code)).toBe(`\n${text}\n`);
      const prose = await htmlOf(plainText(text));
      expect(prose).toMatch(/^<p>[^<]*<\/p>$/);
      expect(textOf(prose)).toBe(text.replace(/ +/g, ' ').trim());
    }),
    FUZZ,
  );
});
