const PART = /(\s+)|'([^']*)'|"((?:[^"\\]|\\.)*)"|\\(.)|([^\s'"\\]+)/gsy;
const MAX_LENGTH = 128 * 1024;

/** Splits as a shell would, but expands nothing. Undefined for an empty or huge line, or an unclosed quote. */
export function splitCommandLine(line: string): string[] | undefined {
  if (line.length > MAX_LENGTH) return undefined;
  const args: string[] = [];
  let read = 0;
  let inWord = false;
  for (const [part, space, single, double, escaped, plain] of line.matchAll(PART)) {
    read += part.length;
    const text = single ?? double?.replace(/\\(["\\$`])/g, '$1') ?? escaped ?? plain ?? '';
    if (!space) args.push(inWord ? args.pop() + text : text);
    inWord = !space;
  }
  return read === line.length && args.length > 0 ? args : undefined;
}

const SHELL_SYNTAX = /^(\|\|?|&&?|;|\d?[<>]{1,2}[^<>]*)$/;

export function hasShellSyntax(args: readonly string[]): boolean {
  return args.some((word) => SHELL_SYNTAX.test(word));
}
