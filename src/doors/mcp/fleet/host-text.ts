const LINE_BREAK = /\r\n|[\n\v\f\r\u0085\u2028\u2029]/;

/** Each line of a host's text gets a mark, so that none can pass for the hub's words or another host's. */
export function marked(mark: string, text: string | undefined): string | undefined {
  if (!text) return undefined;
  const lines = text.replace(/\n$/, '').split(LINE_BREAK);
  return lines.map((line) => `${mark} ${line}`).join('\n');
}

export function textOf(...lines: (string | false | undefined)[]): string {
  return lines.filter(Boolean).join('\n');
}
