/** A key with a value on its line, and the lines indented below it. */
const ENTRY = /^( *)([\w-]+): +((?!# )\S.*(?:\n+\1 +\S.*)*)/gm;

/**
 * Front matter with quotes around each value that YAML would refuse, such as `Sales: use when`, and around a
 * description that it would cut, such as `team #3`. Every line keeps its number.
 */
export async function quotePlainValues(frontMatter: string): Promise<string> {
  const { parseDocument } = (await import('yaml')).default;
  return withPlainSpaces(frontMatter).replace(ENTRY, (entry: string, indent: string, key: string, value: string) => {
    // Whoever opens a block, or quotes the whole value, writes YAML on purpose.
    if (/^[|>]|^(["']).*\1\s*$/s.test(value)) return entry;
    const isCut = key === 'description' && /^[^"']/.test(value) && /(^|\s)#/.test(value);
    const isRefused = parseDocument(entry).errors.length > 0;
    return isCut || isRefused ? `${indent}${key}: '${value.trimEnd().replaceAll("'", "''")}'` : entry;
  });
}

/** YAML wants a plain space after a key's colon and for indenting. Text from a web page has no-break ones. */
function withPlainSpaces(frontMatter: string): string {
  return frontMatter
    .replace(/^[ \u00a0]*[\w-]+:[ \u00a0]*/gm, (lead) => lead.replaceAll('\u00a0', ' '))
    .replace(/^(name|description):(?=\S)/gm, '$1: ');
}
