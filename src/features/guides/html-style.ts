import { createHash } from 'node:crypto';

export const HTML_STYLE: string = `
:root { color-scheme: light dark; --page: #fdfdfc; --text: #1f2328; --quiet: #59636e; --line: #dde1e5;
  --panel: #f2f4f6; --accent: #0b5fc0; --mono: ui-monospace, "SF Mono", Menlo, Consolas, "DejaVu Sans Mono", monospace }
@media (prefers-color-scheme: dark) {
  :root { --page: #14171b; --text: #dfe4ea; --quiet: #9aa5b1; --line: #2f363f; --panel: #1e232a; --accent: #7db8ff }
}
* { box-sizing: border-box }
body { max-width: 50rem; margin: 0 auto; padding: 0 1.25rem 4rem; background: var(--page); color: var(--text);
  font: 1rem/1.6 system-ui, -apple-system, "Segoe UI", sans-serif; overflow-wrap: break-word }
header, nav { display: flex; flex-wrap: wrap; align-items: baseline; gap: .25rem 1.1rem }
header { justify-content: space-between; padding: 1rem 0; border-bottom: 1px solid var(--line) }
nav a { color: var(--quiet); font-size: .9rem; text-decoration: none }
nav a:hover { color: var(--accent) }
nav .home { color: var(--text); font: 700 1rem var(--mono) }
.forms a { font-size: .8rem }
h1, h2, h3 { line-height: 1.25 }
h1 { margin: 2.25rem 0 .75rem; font-size: 1.9rem; letter-spacing: -.02em }
h1 + p { color: var(--quiet); font-size: 1.08rem }
h2 { margin: 2.25rem 0 .6rem; font-size: 1.25rem }
h3 { margin: 1.5rem 0 .5rem; font-size: 1.05rem }
p, ul, ol, pre, table, blockquote { margin: .8rem 0 }
ul, ol { padding-left: 1.4rem }
li { margin: .35rem 0 }
li::marker { color: var(--quiet) }
a { color: var(--accent); text-underline-offset: .2em }
code, pre { font-family: var(--mono) }
code { padding: .12em .35em; border-radius: .3em; background: var(--panel); font-size: .87em; white-space: pre-wrap }
a code { padding: 0; background: none; font-size: .92em }
pre { padding: .8rem 1rem; border: 1px solid var(--line); border-radius: .5rem; background: var(--panel);
  font-size: .85rem; line-height: 1.55; white-space: pre-wrap }
pre code { padding: 0; background: none; font-size: inherit }
table { width: 100%; margin-bottom: 1.5rem; border-collapse: collapse; font-size: .93rem }
@media (max-width: 50rem) { table { display: block; overflow-x: auto } }
th, td { padding: .5rem 1.25rem .5rem 0; border-bottom: 1px solid var(--line); vertical-align: baseline }
th { color: var(--quiet); font-size: .82rem }
th:not([align]) { text-align: left }
td code { white-space: pre }
blockquote { padding-left: 1rem; border-left: 3px solid var(--line); color: var(--quiet) }
hr { margin: 2rem 0; border: 0; border-top: 1px solid var(--line) }
`;

/** The Content-Security-Policy source that lets the page's one style in. */
export const HTML_STYLE_HASH: string = `'sha256-${createHash('sha256').update(HTML_STYLE).digest('base64')}'`;
