import { type Format, suffixOf } from './format.ts';

/** A document's address in each format. */
export type Address = (format: Format) => string;

export function addressOf(stem: string): Address {
  return (format) => `${stem}${suffixOf(format)}`;
}

/** `folder` is '' for the root guide. */
export function guideUrl(folder: string, format: Format): string {
  return `${folder}/SKILL${suffixOf(format)}`;
}

/** A name as one segment of a URL, which cannot end a Markdown link either. */
export function segment(name: string): string {
  return encodeURIComponent(name.toWellFormed()).replaceAll('(', '%28').replaceAll(')', '%29');
}
