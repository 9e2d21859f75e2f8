export type Format = 'md' | 'json' | 'html' | 'sjs';

export const CONTENT_TYPES: Record<Format, string> = {
  md: 'text/markdown; charset=utf-8',
  json: 'application/json; charset=utf-8',
  html: 'text/html; charset=utf-8',
  sjs: 'text/sjs; charset=utf-8',
};

const FORMATS_BY_NAME: ReadonlyMap<string, Format> = new Map([
  ['md', 'md'],
  ['markdown', 'md'],
  ['json', 'json'],
  ['html', 'html'],
  ['sjs', 'sjs'],
  ['s.js', 'sjs'],
]);

/** The format that a suffix (without its dot) or a `?format=` value stands for. */
export function formatNamed(name: string): Format | undefined {
  return FORMATS_BY_NAME.get(name.toLowerCase());
}

/** The suffix, with its dot, that links to a format carry. */
export function suffixOf(format: Format): string {
  return format === 'sjs' ? '.s.js' : `.${format}`;
}
