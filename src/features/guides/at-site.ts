// Fits a text to the address by which its reader reaches the server.
// A path is relative to that address and stays as it is. Only a link, which a browser resolves, gets the prefix.
import { mapProse } from './guide-outline.ts';
import { linesOf } from './markdown-text.ts';
import type { ScriptMap } from './script.ts';

export interface GuideSite {
  /** With the prefix. It is used only if there is one. */
  url: string;
  prefix: string;
  pin: string | undefined;
}

export const PLAIN_SITE: GuideSite = { url: '', prefix: '', pin: undefined };

/** `curl`, if that same command, which may go on after a backslash, calls this server. */
const OWN_CURL = /(?<![\w./-])curl(?= (?:\\\r?\n|(?!curl )[^\n`]){0,2000}?\$(?:URL|\{URL\})"?\/)/g;
/** A code span or an escape, which are passed over, or what leads up to a link's target that starts at the root. */
const LINK_START = /(?<!`)(`+)(?!`).*?(?<!`)\1(?!`)|\\.|(\]\(<?|^ {0,3}\[[^\]]+\]: *<?)(?=\/(?!\/))/g;

const HOST_PREFIX = /\/hosts\/[a-z0-9-]+$/;
const BASE_VARIABLE = /\$(URL|\{URL\})(?="?\/)/g;

/** Links become whole URLs: a reader would put the base in front of `/ax/…`, and so have the prefix twice. */
export function markdownAt(site: GuideSite, markdown: string): string {
  const pinned = withPin(markdown, site.pin);
  if (!site.prefix) return pinned;
  const linked = mapProse(pinned, (line) =>
    line.replace(LINK_START, (found, _ticks, start?: string) => (start ? start + site.url : found)),
  );
  // Copied as it stands, a host's example would run on the hub, whose address the reader's `$URL` holds.
  return withBaseNote(HOST_PREFIX.test(site.prefix) ? linked.replace(BASE_VARIABLE, () => site.url) : linked, site);
}

/** In JSON, a guide's Markdown is in `lines`. */
export function jsonAt(site: GuideSite, json: object): object {
  if (!(site.prefix || site.pin) || !('lines' in json) || !Array.isArray(json.lines)) return json;
  return { ...json, lines: linesOf(markdownAt(site, `${json.lines.join('\n')}\n`)) };
}

export function scriptAt({ url, prefix }: GuideSite, map: ScriptMap): ScriptMap {
  return prefix ? { ...map, base: url } : map;
}

/** `-k` lets curl accept a certificate that no authority has signed. It checks the pin all the same. */
export function withPin(markdown: string, pin: string | undefined): string {
  return pin ? markdown.replace(OWN_CURL, () => `curl -k --pinnedpubkey ${pin}`) : markdown;
}

export function withBaseNote(markdown: string, { url, prefix }: GuideSite): string {
  if (!prefix) return markdown;
  const variable = markdown.includes('$URL') ? ' That is what `$URL` stands for above.' : '';
  return `${markdown.trimEnd()}\n\nEvery route and path of this server, here and in replies, goes after \`${url}\`.${variable}\n`;
}
