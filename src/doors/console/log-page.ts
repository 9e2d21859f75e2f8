import { withoutOpenEnd, withoutOpenStart } from '../../features/jobs/output/characters.ts';
import type { LogFile } from '../../features/jobs/output/log-file.ts';
import type { LogPage } from './shapes.ts';

const PAGE_BYTES = 32 * 1024;
const NEWLINE = 0x0a;

/** The page that starts at `offset`. It ends with a line, unless one line fills it or the log ends first. */
export function pageAfter(log: LogFile, offset: number, isComplete: boolean): LogPage {
  const from = within(log, offset);
  const bytes = log.read(from, PAGE_BYTES);
  if (from + bytes.length === log.end) return page(log, from, isComplete ? bytes : withoutOpenEnd(bytes));
  const length = bytes.lastIndexOf(NEWLINE) + 1;
  return page(log, from, length ? bytes.subarray(0, length) : withoutOpenEnd(bytes));
}

/** The page that ends at `offset`. It starts with a line, unless one line fills it. */
export function pageBefore(log: LogFile, offset: number, isComplete: boolean): LogPage {
  const to = within(log, offset);
  const from = within(log, to - PAGE_BYTES);
  const read = log.read(from, to - from);
  const bytes = to === log.end && !isComplete ? withoutOpenEnd(read) : read;
  const whole =
    from === log.start ? bytes : withoutOpenStart(bytes.subarray(bytes.subarray(0, -1).indexOf(NEWLINE) + 1));
  return page(log, from + bytes.length - whole.length, whole);
}

function within({ start, end }: LogFile, offset: number): number {
  return Math.min(Math.max(offset, start), end);
}

function page({ start, end }: LogFile, from: number, bytes: Buffer): LogPage {
  return { from, to: from + bytes.length, start, end, text: bytes.toString() };
}
