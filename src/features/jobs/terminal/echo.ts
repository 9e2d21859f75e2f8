// A terminal shows what is typed, a line editor shows it again after its prompt, and nothing marks either as an echo.

/** How most prompts end. */
const PROMPT_END = /(?:[>$#%❯]|\.\.\.|[)\]]:?) /g;
const LONGEST_PROMPT = 300;

/**
 * The lines that are not the echo of `typed`. An echo is a typed line behind a prompt, or, once, alone on its line:
 * a program such as `cat` may well print the same again. `prompt` is what stood before the cursor at the time.
 */
export function withoutEcho(lines: readonly string[], typed: string, prompt: string): string[] {
  /** How often each typed line has yet to be seen. */
  const due = new Map<string, number>();
  for (const line of typed.match(/[^\r\n]*(?:\r\n?|\n)|[^\r\n]+/g) ?? []) {
    due.set(line.trimEnd(), (due.get(line.trimEnd()) ?? 0) + 1);
  }

  function echoIn(line: string): string | undefined {
    const text = line.trimEnd();
    if (text !== '' && (due.get(text) ?? 0) > 0) return text;
    // A prompt with nothing behind it is an echo only once its line has ended. Until then it waits for input.
    const hasEnded = line.endsWith('\n');
    const rests = textsBehindPrompts(`${text} `, prompt);
    const whole = rests.find((rest) => due.has(rest) && (rest !== '' || hasEnded));
    return whole ?? (hasEnded ? undefined : [text, ...rests].find(beginsDueLine));
  }

  /** An echo may come in pieces. */
  function beginsDueLine(text: string): boolean {
    return text !== '' && [...due].some(([line, count]) => count > 0 && line.startsWith(text));
  }

  return lines.filter((line) => {
    const echo = echoIn(line);
    if (echo !== undefined) due.set(echo, (due.get(echo) ?? 0) - 1);
    return echo === undefined;
  });
}

/** Some line editors, such as Python's, wrap a long line themselves and end each full row with a backslash. */
export function withRowsJoined(text: string, cols: number): string {
  const joinsNext = (line: string): boolean => line.endsWith('\\\n') && line.length >= cols;
  return text.replace(/[^\n]*\n?/g, (row) => (joinsNext(row) ? row.slice(0, -2) : row));
}

function textsBehindPrompts(line: string, prompt: string): string[] {
  const ends = [...line.slice(0, LONGEST_PROMPT).matchAll(PROMPT_END)].map((found) => found.index + found[0].length);
  if (prompt !== '' && line.startsWith(prompt)) ends.unshift(prompt.length);
  return ends.map((end) => line.slice(end).trimEnd());
}
