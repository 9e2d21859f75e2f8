import { givenPin } from '../../base/certificates/given-pin.ts';
import { shellQuote } from '../../base/config/installation.ts';
import { parseDuration } from '../../base/config/units.ts';
import { parseServerUrl } from '../../doors/control/server-url.ts';
import type { CliContext } from '../context.ts';
import type { Run } from '../handler.ts';
import type { SharedOptions } from '../spec-types.ts';
import { ApiClient } from './client.ts';
import { usageError } from './client-error.ts';
import type { CLIENT_OPTIONS } from './commands.ts';
import type { Reader } from './hints.ts';
import { type FormatOptions, Printer } from './printer.ts';

type ClientOptions = FormatOptions & SharedOptions<typeof CLIENT_OPTIONS>;

export interface Session extends Reader {
  context: CliContext;
  client: ApiClient;
  printer: Printer;
}

/** The `run` of a command that is a client of the HTTP API. Its failures are printed in the form of its results. */
export function clientCommand<Options extends ClientOptions, Args>(
  work: (session: Session, options: Options, args: Args) => Promise<number | undefined>,
): Run<Options, Args> {
  return async (context, options, args) => {
    const { url, pin, json, yaml, text } = options;
    const printer = new Printer(context, options);
    const server = `${url ? ` --url ${shellQuote(url)}` : ''}${pin ? ` --pin ${shellQuote(pin)}` : ''}`;
    const spell = (words: string): string => `${context.cli} ${words}${server}`;
    const reader = { spell, isLocal: url === undefined };
    try {
      if ([json, yaml, text].filter(Boolean).length > 1) throw usageError('Give one of --json, --yaml and --text.');
      return await work(
        { ...reader, context, printer, client: new ApiClient(withPin(context, options), url) },
        options,
        args,
      );
    } catch (error) {
      await printer.fail(error, reader);
      return 1;
    }
  };
}

/** The flag takes the place of the variable, which the transport reads. */
function withPin(context: CliContext, { url, pin }: ClientOptions): CliContext {
  if (pin === undefined) return context;
  if (url === undefined) throw usageError('--pin is for another server. Add --url.');
  const base = parseServerUrl(url.trim());
  return { ...context, shell: { ...context.shell, AGENT_EXEC_PIN: base && givenPin(base, pin) } };
}

export function durationOption(flag: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  const ms = parseDuration(text);
  if (ms === undefined) throw usageError(`${flag} takes a duration with a unit, such as 90s or 7d, not "${text}".`);
  return ms;
}
