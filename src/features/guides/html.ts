import type { MarkedExtension } from 'marked';
import type { Format } from './format.ts';
import { HTML_STYLE } from './html-style.ts';
import type { Address } from './links.ts';

const OTHER_FORMS: [Format, string][] = [
  ['md', 'Markdown'],
  ['json', 'JSON'],
  ['sjs', 'Skill Script'],
];

// Stands for this server while a link is judged. It is never contacted.
const OWN_ORIGIN = 'http://own.invalid';

function safeMarkdown(prefix: string): MarkedExtension {
  return {
    // Only comments are read as HTML (`false` hands over to marked); any other tag is text. Escaping tags in the
    // renderer would not do: after `<code>` or `<script>`, marked stops escaping the text that follows.
    tokenizer: {
      html: (source) => (/^ {0,3}<!--/.test(source) ? false : undefined),
      tag: (source) => (source.startsWith('<!--') ? false : undefined),
    },
    renderer: {
      html: ({ text }) => escapeHtml(text.replace(/<!--[\s\S]*?-->/g, '').trim()),
      link({ href, tokens }): string {
        return anchor(prefix, href, this.parser.parseInline(tokens));
      },
      // An image would tell its host who reads the page.
      image: ({ href, text }) => anchor(prefix, href, escapeHtml(text || href)),
    },
  };
}

export async function renderHtml(
  title: string,
  markdown: string,
  address: Address | undefined,
  prefix = '',
): Promise<string> {
  const forms = address
    ? OTHER_FORMS.map(([form, name]) => `<a href="${escapeHtml(prefix + address(form))}">${name}</a>`)
    : [];
  const home = escapeHtml(prefix);
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeHtml(title === 'agent-exec' ? title : `${title} · agent-exec`)}</title>
<style>${HTML_STYLE}</style>
</head>
<body>
<header>
<nav aria-label="Site"><a class="home" href="${home}/index.html">agent-exec</a><a href="${home}/SKILL.html">Start</a><a href="${home}/skills.html">Guides</a></nav>
${address ? `<nav aria-label="Other forms of this page" class="forms">${forms.join('')}</nav>` : ''}
</header>
<main>
${await markdownToHtml(markdown, prefix)}</main>
</body>
</html>
`;
}

async function markdownToHtml(markdown: string, prefix: string): Promise<string> {
  const { Marked } = await import('marked');
  try {
    return new Marked(safeMarkdown(prefix)).parse(markdown, { async: false });
  } catch {
    // Thousands of nested quotes or lists overflow marked's stack. The text is still worth showing.
    return `<pre>${escapeHtml(markdown)}</pre>\n`;
  }
}

function anchor(prefix: string, href: string, labelHtml: string): string {
  if (!URL.canParse(href, OWN_ORIGIN)) return labelHtml;
  const { protocol, origin, pathname } = new URL(href, OWN_ORIGIN);
  if (!['http:', 'https:', 'mailto:'].includes(protocol)) return labelHtml;
  // A reader of pages stays among pages. A plugin's own routes have no other forms.
  const isDocument = origin === OWN_ORIGIN && !pathname.startsWith('/api/command/');
  const target = isDocument ? href.replace(/^([^?#]*)\.md(?=[?#]|$)/, '$1.html') : href;
  const isFromRoot = origin === OWN_ORIGIN && href.startsWith('/');
  return `<a href="${escapeHtml(isFromRoot ? prefix + target : target)}">${labelHtml}</a>`;
}

function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
