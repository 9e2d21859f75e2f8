import { type GuideSite, jsonAt, markdownAt, PLAIN_SITE, scriptAt, withBaseNote, withPin } from './at-site.ts';
import type { Format } from './format.ts';
import { renderHtml } from './html.ts';
import type { Address } from './links.ts';
import { renderScript, type ScriptMap } from './script.ts';

export { HTML_STYLE_HASH } from './html-style.ts';

/** One thing that the server can say, in each of its forms. Only the form that is asked for is built. */
export interface Document {
  title: string;
  /** Missing for an error, which cannot be fetched again in another form. */
  address?: Address;
  markdown(): string;
  /** The Markdown behind the HTML form, where that differs. */
  page?(): string;
  json(): object;
  script(): ScriptMap;
}

export async function renderDocument(
  document: Document,
  format: Format,
  memo?: string,
  site: GuideSite = PLAIN_SITE,
): Promise<string> {
  switch (format) {
    case 'md':
      return markdownAt(site, document.markdown());
    case 'json':
      return JSON.stringify(jsonAt(site, memo === undefined ? document.json() : { ...document.json(), memo }));
    case 'html': {
      const page = withPin(document.page?.() ?? document.markdown(), site.pin);
      return renderHtml(document.title, withBaseNote(page, site), document.address, site.prefix);
    }
    case 'sjs':
      return renderScript(document.address?.('sjs') ?? 'recovery', scriptAt(site, document.script()), memo);
  }
}
