import { type Ask, helpIn } from './read-help.ts';
import { type HelpStyle, helpArguments } from './subcommand-help.ts';

const MAX_SUBCOMMANDS = 60;
const AT_ONCE = 4;

export interface Survey {
  ask: Ask;
  mainHelp: string;
  hasTime(): boolean;
}

/** Each subcommand's own help, by name. The first subcommand is the trial of a style, so a wrong one costs one run. */
export async function readSubcommands(
  { ask, mainHelp, hasTime }: Survey,
  names: readonly string[],
  styles: readonly HelpStyle[],
): Promise<Map<string, string>> {
  const pages = new Map<string, string>();
  for (const style of styles) {
    const waiting = names.filter((name) => helpArguments(name, style)).slice(0, MAX_SUBCOMMANDS);
    const readNext = async (): Promise<void> => {
      const name = waiting.shift();
      const args = name && helpArguments(name, style);
      if (!args || !hasTime()) return;
      const answer = await ask(args);
      const text = helpIn(answer);
      if (text && text !== mainHelp) pages.set(name, text);
      // It seems to have done its work instead, and so might the others.
      else if (!text && style !== 'help' && (answer.end !== 'exited' || answer.exitCode === 0)) waiting.length = 0;
    };
    await readNext();
    if (pages.size === 0) continue;
    const workers = Array.from({ length: AT_ONCE }, async () => {
      while (waiting.length > 0) await readNext();
    });
    // Every run must have ended before a failure is passed on.
    await Promise.allSettled(workers);
    await Promise.all(workers);
    break;
  }
  return pages;
}
