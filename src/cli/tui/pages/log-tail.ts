import { buffer } from 'node:stream/consumers';
import { visible } from '../../../base/log/visible.ts';
import { withoutOpenEnd, withoutOpenStart } from '../../../features/jobs/output/characters.ts';
import type { LogName } from '../../../features/jobs/output/segments.ts';
import { cleanLines } from '../../../features/jobs/output/terminal-text.ts';
import { type ApiClient, jobPath } from '../../jobs/client.ts';
import { widthOf, withoutPiles } from '../rows.ts';

const KEPT_BYTES = 128 * 1024;
const TAB_WIDTH = 8;
/** They only choose how an emoji is drawn, and would be noise if spelled out. */
const EMOJI_JOINERS = /\u200d|\ufe0f/g;

export interface LogTail {
  /** The size of the log when it was read. */
  end: number;
  isCut: boolean;
  lines: string[];
}

/** The end of a log, read in one piece: no code or character is split, and a flood costs no more than this much. */
export async function readTail(client: ApiClient, id: string, stream: LogName, end: number): Promise<LogTail> {
  const path = jobPath(id, '/log', { stream, offset: Math.max(0, end - KEPT_BYTES), limit: KEPT_BYTES });
  const response = await client.open({ path });
  const isCut = Number(response.headers['x-offset']) > 0;
  const bytes = withoutOpenEnd(await buffer(response));
  const lines = cleanLines(isCut ? withoutOpenStart(bytes) : bytes).map(({ text }) => readable(text));
  return { end, isCut, lines };
}

export function readable(line: string): string {
  const [first = '', ...rest] = withoutPiles(line.replace(/\n$/, '').replace(EMOJI_JOINERS, ''))
    .split('\t')
    .map(visible);
  let text = first;
  let last = first;
  for (const cell of rest) {
    text += ' '.repeat(TAB_WIDTH - (widthOf(last) % TAB_WIDTH)) + cell;
    last = cell;
  }
  return text;
}
