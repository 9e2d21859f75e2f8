import { OperatorError } from '../../base/errors/operator-error.ts';
import { readLog } from '../../base/log/follow.ts';
import { visible } from '../../base/log/visible.ts';
import type { CliContext } from '../context.ts';
import type { OptionsOf } from '../spec-types.ts';
import { jsonLine, streamLines } from '../stream-lines.ts';
import type { LOGS } from './commands.ts';

export async function run(
  { terminal, paths, cli }: CliContext,
  { follow, lines = '50' }: OptionsOf<typeof LOGS>,
): Promise<undefined> {
  if (!/^(\d+|all)$/.test(lines))
    throw new OperatorError(`--lines is ${JSON.stringify(lines)}. Give a number, or "all".`);
  const show = (batch: string[]): Promise<void> => streamLines(batch.map(terminal.json ? asJson : visible));
  // The last lines so far, until the end of the log is reached.
  let tail: string[] | undefined = lines === 'all' ? undefined : [];
  let isEmpty = true;
  for await (const batch of readLog(paths.logFile, { follow })) {
    isEmpty &&= batch.length === 0;
    if (!tail) {
      await show(batch);
    } else if (batch.length) {
      tail = tail.concat(batch).slice(Math.max(0, tail.length + batch.length - Number(lines)));
    } else {
      await show(tail);
      tail = undefined;
    }
  }
  if (isEmpty) terminal.note(`Nothing is logged in ${visible(paths.logFile)} yet. To start the server: ${cli} start`);
}

function asJson(line: string): string {
  const [, timestamp = null, level = null, message = line] = /^(\d{4}-\S+Z) (\w+) +(.*)$/s.exec(line) ?? [];
  return jsonLine({ timestamp, level, message });
}
