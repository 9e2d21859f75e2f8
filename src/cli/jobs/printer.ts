import { visible } from '../../base/log/visible.ts';
import type { JSON_OPTION } from '../command-spec.ts';
import type { CliContext } from '../context.ts';
import { explainFailure } from '../explain-failure.ts';
import type { SharedOptions } from '../spec-types.ts';
import { ClientError } from './client-error.ts';
import type { FORMAT_OPTIONS } from './commands.ts';
import { hintForPeople, type Reader } from './hints.ts';

type PrinterContext = Pick<CliContext, 'terminal' | 'cli'>;

export type FormatOptions = SharedOptions<[...typeof FORMAT_OPTIONS, typeof JSON_OPTION]>;

/** Prints lines for a person in a terminal, and otherwise one object, whatever happens. */
export class Printer {
  readonly isForPeople: boolean;
  readonly #context: PrinterContext;
  readonly #isYaml: boolean;

  constructor(context: PrinterContext, { json, yaml = false, text }: FormatOptions) {
    this.#context = context;
    this.#isYaml = yaml;
    this.isForPeople = !json && !yaml && Boolean(text || process.stdout.isTTY);
  }

  async report(data: object, lines: () => readonly string[] = () => []): Promise<void> {
    const { terminal } = this.#context;
    if (this.isForPeople) for (const line of lines()) terminal.print(line);
    else if (this.#isYaml) process.stdout.write((await import('yaml')).default.stringify(data));
    else terminal.print(JSON.stringify(data, null, 2));
  }

  /** An aside for a person, kept apart from the job's own output. */
  note(text: string): void {
    const { terminal } = this.#context;
    if (this.isForPeople) terminal.note(terminal.paint('dim', text, process.stderr));
  }

  async fail(error: unknown, reader?: Reader): Promise<void> {
    const { terminal, cli } = this.#context;
    const known = error instanceof ClientError ? error : undefined;
    const message = explainFailure(error, cli);
    const hint = known?.details.hint;
    const advice = hint && reader ? hintForPeople(reader, String(hint)) : hint;
    if (this.isForPeople) terminal.fail(advice ? `${message}. ${visible(String(advice))}` : message);
    await this.report({ ...known?.details, ok: false, error: message, code: known?.code ?? 'cli_error' });
  }
}
