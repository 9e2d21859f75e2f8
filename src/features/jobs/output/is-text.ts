import { isUtf8 } from 'node:buffer';
import { withoutOpenEnd, withoutOpenStart } from './characters.ts';
import type { LogFile } from './log-file.ts';

/** Whether this part of a log is UTF-8. A character that the part's own edge splits does not count against it. */
export async function isText(log: LogFile, from: number, to: number, isComplete: boolean): Promise<boolean> {
  let open: Buffer | undefined;
  for await (const chunk of log.chunks(from, to)) {
    const bytes: Buffer = open ? Buffer.concat([open, chunk]) : from > 0 ? withoutOpenStart(chunk) : chunk;
    const whole = withoutOpenEnd(bytes);
    if (!isUtf8(whole)) return false;
    open = bytes.subarray(whole.length);
  }
  return !open?.length || to < log.end || !isComplete;
}
