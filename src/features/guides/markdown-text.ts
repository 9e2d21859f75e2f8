// Puts other people's text into Markdown so that it stays text.
import { visibleText } from './visible-text.ts';

// Only what would be read as markup is escaped: a model copies JSON out of this text, backslashes and all.
const MARKUP = [
  /[`*~|]/, // code, emphasis, tables
  /\\(?![A-Za-z0-9])/, // an escape
  /(?<![A-Za-z0-9])_|_(?![A-Za-z0-9])/, // emphasis
  /<(?=\S)/, // a tag or an autolink
  /&(?=#?\w+;)/, // an entity
  /(?<=\])[(:]/, // a link or its definition
  /:(?=\/\/)|(?<=www)\.|(?<=\S)@/, // a bare address
  /^[#>+=-]|(?<=^\d{1,9})[.)]|#$/, // a heading, a quote or a list
];
const ANY_MARKUP = new RegExp(MARKUP.map((pattern) => pattern.source).join('|'), 'gi');

/** Prose, on one line. */
export function plainText(text: string): string {
  return visibleText(text.replace(/\s+/g, ' ').trim()).replace(ANY_MARKUP, '\\$&');
}

export function codeSpan(text: string): string {
  const content = visibleText(text) || ' ';
  const ticks = '`'.repeat(longestBacktickRun(content) + 1);
  const padding = /^[` ]|[` ]$/.test(content) && /[^ ]/.test(content) ? ' ' : '';
  return `${ticks}${padding}${content}${padding}${ticks}`;
}

/** JSON is written on one line, which starts with no backtick, so nothing in it can close the fence. */
export function jsonBlock(value: object): string {
  return `\`\`\`json\n${visibleText(JSON.stringify(value))}\n\`\`\``;
}

/** A link to one of our own addresses. */
export function link(label: string, url: string): string {
  return `[${codeSpan(label)}](${url})`;
}

/** A list item's text: a term, and what is known about it. */
export function described(term: string, description: string | undefined): string {
  return description?.trim() ? `${term}: ${plainText(description)}` : term;
}

export function bulletList(items: string[], whenEmpty = 'None.'): string {
  return items.length ? items.map((item) => `- ${item}`).join('\n') : whenEmpty;
}

/** Joins blocks into a document, leaving out the empty ones. */
export function blocks(...parts: (string | false | undefined)[]): string {
  return `${parts.filter(Boolean).join('\n\n')}\n`;
}

export function linesOf(text: string): string[] {
  return text.replace(/\n$/, '').split('\n');
}

function longestBacktickRun(text: string): number {
  return (text.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length), 0);
}
