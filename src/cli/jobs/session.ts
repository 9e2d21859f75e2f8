import { shellQuote } from '../../base/config/installation.ts';
import { parseDuration } from '../../base/config/units.ts';
import type { CliContext } from '../context.ts';
import { ApiClient } from './client.ts';
import { usageError } from './client-error.ts';
import type { Reader } from './hints.ts';
import { type FormatOptions, Printer } from './printer.ts';

interface ClientOptions extends FormatOptions {
  url?: string;
}

export interface Session extends Reader {
  context: CliContext;
  client: ApiClient;
  printer: Printer;
}

export type ClientCommand<Options> = (
  context: CliContext,
  options: Options & ClientOptions,
  args: string[],
) => Promise<number | undefined>;

/** The `run` of a command that is a client of the HTTP API. Its failures are printed in the form of its results. */
export function clientCommand<Options = unknown>(
  work: (session: Session, options: Options, args: string[]) => Promise<number | undefined>,
): ClientCommand<Options> {
  return async (context, options, args) => {
    const { url, json, yaml, text } = options;
    const printer = new Printer(context, options);
    const spell = (words: string): string => `${context.cli} ${words}${url ? ` --url ${shellQuote(url)}` : ''}`;
    const reader = { spell, isLocal: url === undefined };
    try {
      if ([json, yaml, text].filter(Boolean).length > 1) throw usageError('Give one of --json, --yaml and --text.');
      return await work({ ...reader, context, printer, client: new ApiClient(context, url) }, options, args);
    } catch (error) {
      await printer.fail(error, reader);
      return 1;
    }
  };
}

export function durationOption(flag: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  const ms = parseDuration(text);
  if (ms === undefined) throw usageError(`${flag} takes a duration with a unit, such as 90s or 7d, not "${text}".`);
  return ms;
}
